// What the backend says about an answer, and how the editor words it.
import type { DataFrame } from '@grafana/data';

export interface AnswerMeta {
  certified?: boolean;
  exact?: boolean;
  heightPx?: number;
  heightSource?: string;
  rowsRead?: number;
  rowsTotal?: number;
  elapsedMs?: number;
  sentence?: string;
  settled?: number;
  groups?: number;
  pending?: boolean;
  stream?: string;
  explain?: string[];
  links?: Links;
}

/** A key's value: null, its text, or the start and end of its bucket. */
export type KeyValue = null | string | [string, string];

/** A cell of Other has no value of the keys that it merges. */
export type CellKey = KeyValue | { other: true };

export interface LinkKey {
  position: number;
  type: string;
  column?: string;
  bin?: number;
}

/** Which group each cell of an answer stands for. internal/frames/links.go explains the fields. */
export interface Links {
  keys: LinkKey[];
  rows: CellKey[][];
  fields: Record<string, CellKey[]>;
  winners?: { keys: LinkKey[]; values: KeyValue[][] };
}

/** The metadata of a query's answer, which is on its first frame. */
export function answerMeta(frames: DataFrame[], refId: string): AnswerMeta | undefined {
  return frames.find((frame) => frame.refId === refId)?.meta?.custom;
}

export function countText(count: number): string {
  const units: Array<[number, string]> = [
    [1e12, 'T'],
    [1e9, 'B'],
    [1e6, 'M'],
  ];
  const rounded = Number(count.toPrecision(3));
  const unit = count < 1e6 ? undefined : units.find(([size]) => rounded >= size);
  return unit ? `${rounded / unit[0]} ${unit[1]}` : count.toLocaleString('en-US');
}

export function rowsText(count: number): string {
  return `${countText(count)} ${count === 1 ? 'row' : 'rows'}`;
}

export function effortText({ exact, rowsRead, rowsTotal, elapsedMs = 0 }: AnswerMeta): string {
  if (rowsRead === undefined || !rowsTotal) {
    return '';
  }
  // A sample is never rounded up to the whole.
  const percent = rowsRead >= rowsTotal ? 100 : Math.min(99, Number(((100 * rowsRead) / rowsTotal).toPrecision(2)));
  const time = elapsedMs < 1000 ? `${Math.max(1, Math.round(elapsedMs))} ms` : `${(elapsedMs / 1000).toFixed(1)} s`;
  if (exact && percent < 100) {
    return `Took ${time}. Indexes and stored totals left ${percent}% of ${rowsText(rowsTotal)} to read.`;
  }
  return `Read ${percent}% of ${rowsText(rowsTotal)} in ${time}.`;
}

const HEIGHT_SOURCES: Record<string, string> = {
  measured: 'measured on the panel',
  saved: 'saved in the query',
  default: 'the default',
};

export function heightText({ exact, heightPx, heightSource = '' }: AnswerMeta): string {
  const source = HEIGHT_SOURCES[heightSource];
  return !exact && heightPx && source ? `Value axis: ${Math.round(heightPx)} px, ${source}.` : '';
}

export function progressText({ pending, settled = 0, groups }: AnswerMeta): string {
  if (!pending) {
    return '';
  }
  return groups ? `Refining: ${settled} of ${groups} groups are settled.` : 'Reading.';
}
