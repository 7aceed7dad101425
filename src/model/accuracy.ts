import { rowsText } from './answer';
import type { Accuracy } from './query';
import { tidy } from './text';

/** The folded accuracy options in one line, which names every one that is set. */
export function accuracySummary(accuracy: Accuracy, isAlert: boolean): string {
  const { exact, maxMillis, maxRows, storedTotals } = accuracy;
  return [
    ...(exact ? ['Nothing is sampled'] : samplingSummary(accuracy, isAlert)),
    storedTotals !== undefined && (storedTotals ? 'stored totals' : 'no stored totals'),
    maxMillis && `at most ${maxMillis} ms`,
    maxRows && `at most ${rowsText(maxRows)}`,
  ]
    .filter(Boolean)
    .join(', ');
}

function samplingSummary(accuracy: Accuracy, isAlert: boolean): unknown[] {
  const { resolution = isAlert ? 0 : undefined } = accuracy;
  const { heightPx, axisMin, axisMax, compare, adjacency, settledShare = 1, exactWinners = isAlert } = accuracy;
  return [
    valuesSummary(accuracy),
    resolution !== undefined && (resolution === 0 ? 'strict order' : `order to ${resolution}`),
    heightPx && `saved height ${heightPx} px`,
    (axisMin ?? axisMax) !== undefined && `axis ${axisMin ?? 'auto'} to ${axisMax ?? 'auto'}`,
    (compare || adjacency) && `compares ${compare || 'adjacent'}`,
    accuracy.seriesOrder === false && 'series unordered',
    settledShare < 1 && `${tidy(settledShare * 100)}% of pairs`,
    exactWinners && 'exact values',
    accuracy.algorithm,
  ];
}

function valuesSummary({ valueWithin, valueShare = 0.02 }: Accuracy): string {
  if (valueWithin !== undefined) {
    return `Values within ${valueWithin}`;
  }
  return valueShare === 0 ? 'Order only' : `Values within ${tidy(valueShare * 100)}% of the axis`;
}
