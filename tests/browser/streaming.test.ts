import type { Page, Route } from 'playwright-core';
import { expect, test } from 'vitest';

import { dashboard, open } from './driver';
import { CITIES } from './rows';

const spec = { dashboard: dashboard([{ targets: [{ sql: 'SELECT city, avg(fare) FROM trips GROUP BY city' }] }]) };
const complete = { meta: { certified: true }, columns: { city: CITIES.toReversed() } };
const rerun = (page: Page) => page.evaluate(() => window.host.board.runner(0).runQueries());

/** Runs the query again, and holds its subscription back. */
async function holdStream(page: Page): Promise<Route> {
  const held = new Promise<Route>((resolve) => page.route('**/live/**', resolve, { times: 1 }).then(() => rerun(page)));
  return held;
}

test('a fast query is one request and no subscription', async () => {
  const { settled, sent, streams } = await open(spec);
  await settled(0, complete);
  expect([sent.length, streams.length]).toEqual([1, 0]);
});

test('a slow query is finished over Live', async () => {
  const { settled, sent, streams, bars } = await open(spec, 'slow');
  await settled(0, complete);
  expect([sent.length, streams.length]).toEqual([1, 1]);
  await expect.poll(bars).toEqual(CITIES.toReversed());
});

test('a partial answer is drawn, with its open groups marked, until the final one replaces it', async () => {
  const { page, settled, answer } = await open({ ...spec, editing: 0 }, 'slow');
  await settled(0, complete);
  // The plugin's first round is over too soon to catch, so one that a row budget cut short stands in for it.
  await page.route('**/api/ds/query*', async (route) => {
    const request = route.request().postDataJSON();
    const cutShort = { ...request.queries[0], progressive: false, accuracy: { maxRows: 300, storedTotals: false } };
    const [pending, json] = await Promise.all(
      [request, { ...request, queries: [cutShort] }].map(async (postData) => (await route.fetch({ postData })).json()),
    );
    const { stream } = pending.results.A.frames[0].schema.meta.custom;
    Object.assign(json.results.A.frames[0].schema.meta.custom, { pending: true, stream });
    await route.fulfill({ json });
  });
  const subscription = await holdStream(page);

  await expect
    .poll(answer)
    .toMatchObject({ state: 'Streaming', columns: { status: expect.arrayContaining(['open']) } });
  await page.getByText(/Refining: \d of \d groups are settled/).waitFor();

  await subscription.continue();
  expect((await settled(0, complete)).columns.status).toBeUndefined();
});

test.each([
  ['off', [false]],
  ['refused', [true, false]],
] as const)('with Live %s, QueryData gives the whole answer', async (live, progressive) => {
  const { settled, sent, streams } = await open({ ...spec, live }, 'slow');
  await settled(0, complete);
  expect([sent.map((query) => query.progressive), streams]).toEqual([progressive, []]);
});

test('a page that is being rendered gets no early result', async () => {
  const { settled, sent, streams } = await open({ ...spec, rendering: true }, 'slow');
  await settled(0, complete);
  expect([sent.map((query) => query.progressive), streams]).toEqual([[false], []]);
});

test('a failure during the stream reaches the panel', async () => {
  const { answer } = await open(
    { dashboard: dashboard([{ targets: [{ sql: 'SELECT avg(fair) FROM trips' }] }]) },
    'slow',
  );
  await expect.poll(answer).toMatchObject({ state: 'Error', error: expect.stringContaining('fare') });
});

test('a new query, or closing the panel, ends the subscription', async () => {
  const { page, settled } = await open(spec, 'slow');
  const close = () => page.evaluate(() => window.host.board.setState({ panels: [] }));
  for (const interrupt of [() => rerun(page), close]) {
    await settled(0, complete);
    const subscription = (await holdStream(page)).request();
    const ended = page.waitForEvent('requestfailed', (request) => request === subscription);
    await interrupt();
    expect((await ended).failure()?.errorText).toContain('ABORTED');
  }
});
