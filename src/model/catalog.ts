// What the resource routes say about tables.
import { type DateTime, dateTime, dateTimeParse, type TimeRange } from '@grafana/data';

export interface Column {
  name: string;
  type: 'unknown' | 'integer' | 'float' | 'text' | 'boolean' | 'time';
  unit?: string;
  /** Its times are calendar days, each listed as its midnight in UTC. */
  date?: boolean;
}

export interface Table {
  name: string;
  columns: Column[] | null;
  rows: number;
  timeColumn?: string;
  clusterColumns?: string[];
  from?: string;
  to?: string;
  error?: string;
}

export interface WatchStatus {
  table: string;
  loading: boolean;
  progress: number;
  /** How many bad rows were left out. */
  skipped?: number;
  /** What the loader decided, such as which mark is the decimal one. */
  notes?: string[] | null;
  error?: string;
}

export interface Catalog {
  tables: Table[] | null;
  watch?: WatchStatus[] | null;
}

export function isLoading(catalog: Catalog): boolean {
  return Boolean(catalog.watch?.some((status) => status.loading));
}

export function isNumeric(column: Column | undefined): boolean {
  return column?.type === 'integer' || column?.type === 'float';
}

/** Finds a table or column as the backend does: by its exact name, else in any letter case. */
export function findNamed<T extends { name: string }>(items: T[], name: string | undefined): T | undefined {
  return (
    items.find((item) => item.name === name) ?? items.find((item) => item.name.toLowerCase() === name?.toLowerCase())
  );
}

/** The first and last time of a table. Calendar days are read in the user's zone. */
export function spanOf({ columns, timeColumn, from, to }: Table): { from: DateTime; to: DateTime } | undefined {
  const isDays = findNamed(columns ?? [], timeColumn)?.date;
  const read = (time: string, clock: string): DateTime =>
    isDays ? dateTimeParse(`${time.slice(0, 10)} ${clock}`) : dateTime(time);
  return from && to ? { from: read(from, '00:00:00'), to: read(to, '23:59:59') } : undefined;
}

/** Whether every row of the table lies outside a range. */
export function liesOutside(table: Table, range: TimeRange): boolean {
  const span = spanOf(table);
  return Boolean(span && (span.to.valueOf() < range.from.valueOf() || span.from.valueOf() > range.to.valueOf()));
}
