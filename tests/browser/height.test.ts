import { expect, test } from 'vitest';

import { dashboard, HEADER_PX, IS_GRAFANA_12, open } from './driver';

const targets = [{ sql: 'SELECT city, avg(fare) FROM trips GROUP BY city', accuracy: { storedTotals: false } }];

// Grafana's grid has rows of 30 px, 8 px apart.
const contentHeight = (rows: number) => 38 * rows - 8 - HEADER_PX;
const measured = (heightPx: number) => ({ meta: { heightPx, heightSource: 'measured', certified: true } });

test('panels of two heights get different resolutions', async () => {
  const { settled } = await open({
    dashboard: dashboard([
      { targets, h: 4 },
      { targets, h: 20 },
    ]),
  });
  const short = await settled(0, measured(contentHeight(4)));
  const tall = await settled(1, measured(contentHeight(20)));

  expect(short.meta.resolution[0]).toBeGreaterThan(5 * tall.meta.resolution[0]);
  expect(short.meta.rowsRead).toBeLessThanOrEqual(tall.meta.rowsRead);
  expect(short.meta.rowsRead).toBeLessThan(short.meta.rowsTotal);
});

test('repeats, horizontal bars, fixed axes and expressions are each measured', async () => {
  const expression = { refId: 'B', datasource: { uid: '__expr__', type: '__expr__' } };
  const { settled, sent } = await open({
    dashboard: dashboard(
      [
        { id: 9, targets, h: 4, repeated: { city: 'O\'Hare "x"]' } },
        { id: 9, targets, h: 6, repeated: { city: 'Zürich' } },
        { targets, options: { orientation: 'horizontal' } },
        { targets, fieldConfig: { defaults: { min: 40, max: 45 }, overrides: [] } },
        { targets: [...targets, expression], h: 9 },
      ],
      { timezone: 'Europe/Berlin' },
    ),
  });
  // Grafana 12.0 cannot tell apart repeats that share a key, so the taller one counts for both.
  await settled(0, measured(contentHeight(IS_GRAFANA_12 ? 6 : 4)));
  await settled(1, measured(contentHeight(6)));
  // A quarter of the 1248 px of the grid, less gaps and borders.
  await settled(2, measured(304));
  expect((await settled(3)).meta.resolution[0]).toBeCloseTo(5 / contentHeight(6), 9);
  await settled(4, measured(contentHeight(9)));
  expect(sent.find((query) => query.accuracy?.measuredPx === contentHeight(9))?.timeZone).toBe('Europe/Berlin');
});

test('a panel that grows, or is viewed alone, is answered again', async () => {
  const { page, settled, sent } = await open({ dashboard: dashboard([{ targets, h: 4 }]) });
  await settled(0, measured(contentHeight(4)));

  await page.evaluate(() => window.host.board.setState({ places: [{ x: 0, y: 0, w: 6, h: 10 }] }));
  await settled(0, measured(contentHeight(10)));

  await page.evaluate(() => window.host.board.setState({ alone: 0 }));
  await settled(0, measured(800 - HEADER_PX));
  expect(sent).toHaveLength(3);
});

test('the saved height serves where no panel can be measured', async () => {
  const saved = [{ ...targets[0], accuracy: { ...targets[0].accuracy, heightPx: 640 } }];
  const { page, settled } = await open({ dashboard: dashboard([{ targets: saved }]) });
  await settled(0, measured(contentHeight(6)));

  await page.addStyleTag({ content: 'main { display: none !important }' });
  await page.evaluate(() => window.host.board.runner(0).runQueries());
  await settled(0, { meta: { heightPx: 640, heightSource: 'saved' } });
});
