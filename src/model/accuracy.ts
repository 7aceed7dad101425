import { rowsText } from './answer';
import type { Accuracy } from './query';
import { confidenceOf, tidy } from './text';

/** The accuracy options in one line, which names every one that is set. */
export function accuracySummary(accuracy: Accuracy, isAlert: boolean): string {
  const { exact, maxMillis, maxRows } = accuracy;
  return [
    ...(exact ? ['Exact'] : samplingSummary(accuracy, isAlert)),
    maxMillis && `at most ${maxMillis} ms`,
    maxRows && `at most ${rowsText(maxRows)}`,
  ]
    .filter(Boolean)
    .join(', ');
}

function samplingSummary(accuracy: Accuracy, isAlert: boolean): unknown[] {
  const { delta = isAlert ? 1e-6 : 0.01, resolution = isAlert ? 0 : undefined, tolerancePx = 1 } = accuracy;
  const { heightPx, axisMin, axisMax, compare, adjacency, settledShare = 1, exactWinners = isAlert } = accuracy;
  const tolerance = resolution ?? `${tolerancePx} px`;
  return [
    `${tolerance === 0 ? 'Strict order' : `Order to ${tolerance}`} at ${confidenceOf(delta)}%`,
    valuesSummary(accuracy),
    heightPx && `saved height ${heightPx} px`,
    (axisMin ?? axisMax) !== undefined && `axis ${axisMin ?? 'auto'} to ${axisMax ?? 'auto'}`,
    (compare || adjacency) && `compares ${compare || 'adjacent'}`,
    accuracy.seriesOrder === false && 'series unordered',
    settledShare < 1 && `${tidy(settledShare * 100)}% of pairs`,
    exactWinners && 'exact winners',
    accuracy.algorithm,
  ];
}

function valuesSummary({ valueWithin, valueShare = 0.02 }: Accuracy): string {
  if (valueWithin !== undefined) {
    return `values within ${valueWithin}`;
  }
  return valueShare === 0 ? 'order only' : `values within ${tidy(valueShare * 100)}% of the axis`;
}
