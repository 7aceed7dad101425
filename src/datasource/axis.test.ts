import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';

import { type Axis, axisOf, withAxis } from './axis';
import { CHECK_EVERY_MS, GrowthWatch } from './growth';
import type { SceneObject } from './scene';

const size = { width: 800, height: 200 };

function axis(panel: object, runner: object = {}) {
  return axisOf({ state: runner, parent: { state: { pluginId: 'barchart', ...panel } } }, size);
}

function fields(defaults: object, overrides: object[] = []) {
  return { fieldConfig: { defaults, overrides } };
}

test.each([
  ['barchart', 'auto', 200],
  ['barchart', 'horizontal', 800],
  ['timeseries', undefined, 200],
  ['bargauge', 'vertical', 200],
  ['bargauge', 'auto', 800],
  ['someone-elses-panel', undefined, 800],
])('the values of a %s with orientation %s run along %d px', (pluginId, orientation, lengthPx) => {
  expect(axis({ pluginId, options: { orientation } }).lengthPx).toBe(lengthPx);
});

test("the panel's fixed axis takes the place of the saved one", () => {
  const saved = { axisMin: 50, axisMax: 60 };
  expect(withAxis(saved, axis(fields({ min: null, max: 10 })))).toEqual({ measuredPx: 200, axisMax: 10 });
  expect(withAxis(saved, axis({}))).toEqual({ measuredPx: 200, ...saved });
});

test('a measurement does not follow a query into Explore', () => {
  expect(withAxis({ measuredPx: 90, heightPx: 400 }, undefined)).toEqual({ heightPx: 400 });
});

test.each<[string, object, object?]>([
  ['a logarithmic axis', fields({ custom: { scaleDistribution: { type: 'log' } } })],
  ['stacking to 100%', { options: { stacking: 'percent' } }],
  ['an override of the range', fields({}, [{ properties: [{ id: 'max', value: 1 }] }])],
  ['series hidden from the legend', fields({}, [{ __systemRef: 'hideSeriesFrom', properties: [] }])],
  ['a bar gauge with no minimum', { pluginId: 'bargauge' }],
  ['an upside-down range', fields({ min: 5, max: 1 })],
  ["a range on an expression's values", fields({ max: 1e6 }), { queries: [{ datasource: { uid: '__expr__' } }] }],
  ['a range on transformed values', fields({ max: 1e6 }), { transformations: [{}] }],
])('%s allows no ties', (_, panel, runner) => {
  expect(withAxis({}, axis(panel, runner))).toEqual({ measuredPx: expect.any(Number), resolution: 0 });
});

describe('a panel that changes', () => {
  beforeEach(() => vi.useFakeTimers());
  afterEach(() => vi.useRealTimers());

  /** How often a panel that was answered for 200 px asks again as it passes through some axes, one a check. */
  function askings(steps: Array<Axis | undefined>, runner: SceneObject = {}) {
    const watched = { isActive: true, runQueries: vi.fn(), ...runner };
    let now: Axis | undefined;
    new GrowthWatch(() => now).record(watched, 'A', { lengthPx: 200 });
    for (now of steps) {
      vi.advanceTimersByTime(CHECK_EVERY_MS);
    }
    return watched.runQueries;
  }
  const lengths = (...all: number[]) => all.map((lengthPx) => ({ lengthPx }));

  test('asks again once it has grown by more than a quarter and come to rest', () => {
    expect(askings(lengths(250, 250, 100, 100))).toHaveBeenCalledTimes(0);
    expect(askings(lengths(300, 400, 500))).toHaveBeenCalledTimes(0);
    expect(askings([undefined, ...lengths(251, 251, 251, 251)])).toHaveBeenCalledTimes(1);
  });

  test('asks again when its axis is given a range', () => {
    expect(askings(Array(2).fill({ lengthPx: 200, max: 5 }))).toHaveBeenCalledTimes(1);
  });

  test('does not ask when it is off screen, or has an exact answer', () => {
    const series = [{ refId: 'A', fields: [], length: 0, meta: { custom: { exact: true } } }];
    expect(askings(lengths(900, 900), { isActive: false })).toHaveBeenCalledTimes(0);
    expect(askings(lengths(900, 900), { state: { data: { series } } })).toHaveBeenCalledTimes(0);
  });
});
