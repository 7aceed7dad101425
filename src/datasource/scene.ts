// Grafana never tells a data source about the panel, but it passes along the
// scene object that asks. That is undocumented, so everything here may be missing.
import type { DataFrame, FieldConfigSource, ScopedVars } from '@grafana/data';

export interface SceneObject {
  parent?: SceneObject;
  isActive?: boolean;
  state?: {
    key?: string;
    pluginId?: string;
    options?: { orientation?: string; stacking?: string };
    fieldConfig?: FieldConfigSource;
    transformations?: unknown[];
    queries?: Array<{ datasource?: { uid?: string; type?: string } | null }>;
    data?: { series?: DataFrame[] };
    $timeRange?: { getTimeZone?: () => string };
  };
  getPathId?: () => string;
  runQueries?: () => void;
}

export interface Size {
  width: number;
  height: number;
}

export function askingObject(scopedVars: ScopedVars | undefined): SceneObject | undefined {
  // valueOf unwraps both of the forms that Grafana has used.
  return scopedVars?.__sceneObject?.value?.valueOf();
}

/** An object and its ancestors, nearest first. */
export function lineage(object: SceneObject | undefined): SceneObject[] {
  return object ? [object, ...lineage(object.parent)] : [];
}

export function panelOf(object: SceneObject | undefined): SceneObject | undefined {
  return lineage(object).find((ancestor) => ancestor.state?.pluginId);
}

export function sceneTimeZone(object: SceneObject | undefined): string | undefined {
  return lineage(object)
    .find((ancestor) => ancestor.state?.$timeRange)
    ?.state?.$timeRange?.getTimeZone?.();
}

/**
 * The size of a panel below its header. It includes the legend and the other
 * axis, so it overstates the plot, which errs toward a finer answer.
 */
export function contentSize(panel: SceneObject): Size | undefined {
  // Repeats can share a key, and older releases have no path id.
  const byPath = elementsWith('data-viz-panel-id', panel.getPathId?.());
  const frames = byPath.length > 0 ? byPath : elementsWith('data-viz-panel-key', panel.state?.key);
  const contents = frames.map((frame) => frame.querySelector('[data-testid="data-testid panel content"]') ?? frame);
  const width = Math.max(0, ...contents.map((content) => content.clientWidth));
  const height = Math.max(0, ...contents.map((content) => content.clientHeight));
  return width > 0 && height > 0 ? { width, height } : undefined;
}

function elementsWith(attribute: string, value: string | undefined): Element[] {
  return value ? [...document.querySelectorAll(`[${attribute}="${CSS.escape(value)}"]`)] : [];
}
