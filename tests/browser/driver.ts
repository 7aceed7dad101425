// Opens the page in Chromium, and reads and steers it.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

import { type Browser, type BrowserContext, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, inject, onTestFinished } from 'vitest';

import type { Query } from '../../src/model/query';
import type { DashboardSpec, PageSpec, PanelSpec } from './page/spec';
import { RANGE } from './rows';

const PATIENCE_MS = 30_000;

// A theme changes nothing that the tests look at, so the light one is only for pictures.
const THEME = process.env.THEME === 'light' ? 'light' : 'dark';

export const IS_GRAFANA_12 = Boolean(process.env.GRAFANA_LIBRARIES?.includes('grafana12'));

/** What a panel's header and borders take of its height. */
export const HEADER_PX = IS_GRAFANA_12 ? 34 : 40;

let browser: Browser;
// One context keeps the compiled page in its cache from test to test.
let context: BrowserContext;

function findChromium(): string {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) {
    throw new Error('Install chromium, or name a browser in CHROMIUM.');
  }
  return found;
}

beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
  context = await browser.newContext({ viewport: { width: 1280, height: 900 }, timezoneId: 'Asia/Tokyo' });
});
afterAll(() => browser.close());

export async function open(spec: Partial<PageSpec>, queriesAre: 'fast' | 'slow' = 'fast') {
  const page = await context.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  const crashes: string[] = [];
  const streams: string[] = [];
  const sent: Query[] = [];
  page.on('pageerror', (error) => crashes.push(error.stack ?? error.message));
  page.on(
    'request',
    (request) => request.url().includes('/api/ds/query') && sent.push(...request.postDataJSON().queries),
  );
  page.on('request', (request) => request.url().includes('/live/') && streams.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(crashes).toEqual([]);
  });
  await page.goto(inject('urls')[queriesAre]);
  await page.evaluate((full) => window.show(full), { uid: 'trips', theme: THEME, ...spec } as PageSpec);

  const answer = (panel = 0) => page.evaluate((index) => window.host.answer(index), panel);
  return {
    page,
    sent,
    streams,
    answer,
    /** Waits until a panel has finished with an answer that has these properties. */
    async settled(panel = 0, wanted: object = {}) {
      await expect.poll(() => answer(panel)).toMatchObject({ state: 'Done', error: undefined, ...wanted });
      return answer(panel);
    },
    query: () => page.evaluate(() => window.host.board.runner(0).state.queries[0] as Query),
    group: (name: string) => page.getByRole('group', { name, exact: true }),
    panel: (id: number) => page.locator(`[data-viz-panel-key="panel-${id}"]`),
    /** The labels of a panel's bars, in the order that they are drawn. */
    bars: (id = 1) => page.locator(`[data-viz-panel-key="panel-${id}"]`).getByTestId('bar').allTextContents(),
  };
}

/** Panels side by side, over the whole time of the trips. */
export function dashboard(
  panels: Array<Partial<PanelSpec> & { h?: number }>,
  rest?: Partial<DashboardSpec>,
): DashboardSpec {
  const place = (index: number, h = 6) => ({ x: (index % 4) * 6, y: Math.floor(index / 4) * 6, w: 6, h });
  return {
    time: RANGE,
    ...rest,
    panels: panels.map(({ h, ...panel }, index) => ({
      id: index + 1,
      gridPos: place(index, h),
      targets: [{}],
      ...panel,
    })),
  };
}

export async function pick(scope: Locator | Page, label: string, option: string) {
  const input = scope.getByRole('combobox', { name: label });
  await input.click();
  // A long list draws only the options that are in view.
  await input.page().keyboard.insertText(option);
  await input
    .page()
    .getByRole('option')
    .filter({ has: input.page().getByText(option, { exact: true }) })
    .last()
    .click();
}

export const click = (scope: Locator | Page, name: string) => scope.getByRole('button', { name }).click();
export const choose = (page: Page, name: string) => page.getByRole('radio', { name, exact: true }).click();

/** Opens the editor of a dashboard's only panel. */
export function edit(query: Partial<Query>, panel?: Partial<PanelSpec>, rest?: Partial<PageSpec>) {
  return open({ dashboard: dashboard([{ targets: [query], ...panel }]), editing: 0, ...rest });
}

export async function enter(input: Locator, text: string) {
  await input.fill(text);
  await input.blur();
}

export async function typeSql(page: Page, sql: string) {
  await page.locator('.monaco-editor .view-lines').click();
  await page.keyboard.press('ControlOrMeta+A');
  await page.keyboard.press('Delete');
  await page.keyboard.insertText(sql);
}

/** Saves a picture for people to look at, when SCREENSHOTS names a folder. */
export async function snapshot(page: Page, name: string) {
  if (process.env.SCREENSHOTS) {
    await page.locator('main').screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${THEME}.png`) });
  }
}
