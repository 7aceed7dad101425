// The value axis on which a panel will draw an answer. Every doubt is settled toward a finer answer.
import { type Accuracy, DEFAULT_HEIGHT_PX } from '../model/query';
import { contentSize, lineage, panelOf, type SceneObject, type Size } from './scene';

export interface Axis {
  lengthPx: number;
  min?: number;
  max?: number;
  /** No one amount of the aggregate is known to be a pixel, so no two values may count as a tie. */
  irregular?: boolean;
}

/** How much finer the picture may get before its answer is asked for again. */
const GROWTH_ALLOWED = 1.25;

export function measureAxis(asker: SceneObject | undefined): Axis | undefined {
  const panel = panelOf(asker);
  const size = panel && contentSize(panel);
  return size && axisOf(asker, size);
}

export function axisOf(asker: SceneObject | undefined, size: Size): Axis {
  const panel = panelOf(asker)?.state ?? {};
  const lengthPx = lengthOf(panel.pluginId, panel.options?.orientation, size);
  const min = panel.fieldConfig?.defaults?.min ?? undefined;
  const max = panel.fieldConfig?.defaults?.max ?? undefined;
  const limitsOtherValues = (min !== undefined || max !== undefined) && lineage(asker).some(changesValues);
  const isEmpty = (min ?? -Infinity) >= (max ?? Infinity);
  return limitsOtherValues || isEmpty || hasIrregularScale(panel)
    ? { lengthPx, irregular: true }
    : { lengthPx, min, max };
}

function lengthOf(pluginId: string | undefined, orientation: string | undefined, { width, height }: Size): number {
  if (orientation === 'horizontal') {
    return width;
  }
  // An automatic bar chart lies down only when its width is the shorter side.
  const upright = orientation === 'vertical' || ['barchart', 'timeseries', 'trend'].includes(pluginId ?? '');
  return upright ? height : Math.max(width, height);
}

function changesValues({ state }: SceneObject): boolean {
  const hasExpression = state?.queries?.some(({ datasource }) =>
    [datasource?.uid, datasource?.type].includes('__expr__'),
  );
  return Boolean(hasExpression || state?.transformations?.length);
}

function hasIrregularScale({ pluginId, options, fieldConfig }: NonNullable<SceneObject['state']>): boolean {
  const { custom, min } = fieldConfig?.defaults ?? {};
  const overridden = fieldConfig?.overrides?.some(
    (override) =>
      // Hiding series from the legend stretches the axis over the rest.
      '__systemRef' in override ||
      override.properties?.some(({ id }) => ['min', 'max', 'custom.scaleDistribution'].includes(id)),
  );
  return (
    Boolean(overridden) ||
    (custom?.scaleDistribution?.type ?? 'linear') !== 'linear' ||
    [custom?.stacking?.mode, options?.stacking].includes('percent') ||
    // Unlike a bar chart, a bar gauge starts at its smallest value, not at zero.
    (pluginId === 'bargauge' && typeof min !== 'number')
  );
}

/** Without an axis, a measurement that was carried over from another panel is dropped. */
export function withAxis(accuracy: Accuracy | undefined, axis: Axis | undefined): Accuracy {
  const isFixed = (axis?.min ?? axis?.max) !== undefined;
  return {
    ...accuracy,
    measuredPx: axis?.lengthPx,
    axisMin: isFixed ? axis?.min : accuracy?.axisMin,
    axisMax: isFixed ? axis?.max : accuracy?.axisMax,
    resolution: accuracy?.resolution ?? (axis?.irregular ? 0 : undefined),
  };
}

/** The axis that the backend assumes when the panel could not be measured. */
export function savedAxis(accuracy: Accuracy | undefined): Axis {
  return { lengthPx: accuracy?.heightPx ?? DEFAULT_HEIGHT_PX };
}

export function hasOutgrown(answered: Axis, now: Axis): boolean {
  if (answered.irregular) {
    return false;
  }
  const rescaled = Boolean(now.irregular) || now.min !== answered.min || now.max !== answered.max;
  return rescaled || now.lengthPx > answered.lengthPx * GROWTH_ALLOWED;
}
