import { beforeAll, expect, inject, test } from 'vitest';

import requests from '../../src/dashboards/requests.json';
import showcase from '../../src/dashboards/showcase.json';
import type { Query } from '../../src/model/query';
import { dashboard, open, snapshot } from './driver';
import type { DashboardSpec } from './page/spec';

// The first request waits while the demo is made.
beforeAll(() => fetch(`${inject('urls').fast}/api/datasources/uid/demo/health`), 240_000);

test('every panel of the showcase is drawn from the demo', async () => {
  const { page, settled, bars } = await open({ uid: 'demo', dashboard: showcase as DashboardSpec });
  const answers = [];
  for (const index of showcase.panels.keys()) {
    answers.push(
      await settled(index, { meta: { certified: true, heightSource: expect.stringMatching(/^(measured)?$/) } }),
    );
  }
  const [sampled, exact, banded] = answers;
  expect([sampled.meta.exact, banded.meta.exact]).toEqual([false, false]);
  expect(sampled.meta.rowsRead).toBeLessThan(exact.meta.rowsRead / 1.5);
  await expect.poll(() => bars(1)).toEqual(sampled.columns.origin);
  await expect.poll(() => page.locator('canvas').count()).toBe(2);
  await snapshot(page, 'showcase');
});

test('every panel of the request log is drawn from the demo', async () => {
  const { page, settled, panel } = await open({ uid: 'demo', dashboard: requests as DashboardSpec });
  for (const index of requests.panels.keys()) {
    await settled(index, { meta: { certified: true } });
  }
  await expect.poll(() => page.locator('canvas').count()).toBe(4);
  await panel(10).getByRole('cell', { name: / ms$/ }).first().waitFor();
  await snapshot(page, 'requests');

  // A variable names the table, and the demo has another.
  const keys = await page.evaluate(
    (queries) => window.host.datasource.getTagKeys({ filters: [], queries }),
    requests.panels.flatMap<unknown>(({ targets }) => targets) as Query[],
  );
  expect(keys.map(({ text }) => text)).toContain('status');
  expect(keys.map(({ text }) => text)).not.toContain('origin');
});

test('the first panel of the demo is an unbroken line', async () => {
  const panels = dashboard([{ type: 'timeseries' }], { time: { from: 'now-6h', to: 'now' } });
  const { settled } = await open({ uid: 'demo', dashboard: panels, editing: 0 });
  const points: unknown[] = (await settled(0, { meta: { certified: true } })).columns['avg(delay)'];
  expect(points.length).toBeGreaterThan(1000);
  // The two at the ends may hold less than a second.
  expect(points.slice(1, -1)).not.toContain(null);
});

test('the editor fits its panel', async () => {
  const [panel] = (showcase as DashboardSpec).panels;
  const where = {
    op: 'and',
    args: [
      { op: 'notIn', column: 'destination', values: ['ORD', 'ATL'] },
      { op: '>', column: 'distance', values: [300] },
    ],
  };
  const edited = {
    ...panel,
    title: 'Most delayed origins',
    targets: [{ ...panel.targets[0], aggregates: [{ fn: 'avg' as const, column: 'delay' }], where }],
  };
  const { page, settled } = await open({
    uid: 'demo',

    editing: 0,
    dashboard: dashboard([edited], { time: showcase.time }),
  });
  await settled(0, { meta: { certified: true } });
  await page.getByText('12 M rows', { exact: true }).waitFor();
  await snapshot(page, 'editor');
  const overflowing = await page
    .locator('main *')
    .evaluateAll((all) =>
      all
        .filter((element) => element.getBoundingClientRect().right > window.innerWidth)
        .map((element) => element.outerHTML.slice(0, 200)),
    );
  expect(overflowing).toEqual([]);
});
