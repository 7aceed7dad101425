import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import type { Page } from 'playwright-core';
import { expect, inject, test } from 'vitest';

import { click, enter, open, pick, snapshot } from './driver';

const save = (page: Page) => page.getByRole('button', { name: 'Save & test' }).click();
const listed = (page: Page) => page.getByRole('table', { name: 'Tables' }).getByRole('cell').allTextContents();

test('watched files become a table', async () => {
  const folder = join(inject('root'), 'exports');
  await mkdir(folder);
  await writeFile(join(folder, 'a.csv'), 'day;zip;price\n01/02/2024;10115;1,5\n03/02/2024;20095;2,5\n');
  const { page } = await open({ uid: 'unsaved', editor: 'config' });

  await page.getByRole('radio', { name: 'Files' }).click();
  await enter(page.getByLabel(/^Store folder/), 'sales-store');
  await page.getByRole('button', { name: 'Watch files' }).click();
  await page.getByText(inject('root'), { exact: true }).waitFor();
  await click(page, 'Choose files or a folder');
  await click(page.getByRole('dialog'), 'exports');
  await page.getByRole('dialog').getByText('a.csv').waitFor();
  await snapshot(page, 'picker');
  await click(page, 'Use this folder');
  await enter(page.getByLabel(/^Table\s*Its name/), 'sales');
  await page.getByRole('button', { name: 'How to read them' }).click();
  await pick(page, 'Date order', 'Day first: 31/01/2025');
  await enter(page.getByLabel(/^Column types/), 'zip=text');
  const preview = page.getByRole('table', { name: 'Preview' }).locator('th, td');
  await expect
    .poll(async () => (await preview.allTextContents()).slice(0, 6))
    .toEqual(['day time', 'zip text', 'price float', expect.stringMatching(/^2024-02-01/), '10115', '1.5']);
  await save(page);

  await page.getByText(/sales: (2 rows|loading)/).waitFor();
  await expect
    .poll(() => listed(page))
    .toEqual([
      'sales',
      '2',
      '2024-02-01 to 2024-02-03',
      expect.stringContaining('day (time), zip (text), price (float)'),
    ]);
  await snapshot(page, 'config');

  await writeFile(join(folder, 'b.csv'), 'day;zip;price\n04/02/2024;80331;3,5\n');
  await expect.poll(() => listed(page)).toContain('3');
});

test('a ClickHouse password and headers are kept out of the visible settings', async () => {
  const { page } = await open({ uid: 'unsaved', editor: 'config' });
  await page.getByRole('radio', { name: 'ClickHouse' }).click();
  await enter(page.getByLabel(/^URL/), 'http://reader:hunter2@127.0.0.1:8123');
  await page.getByText('Leave the login out of the URL').waitFor();
  expect(JSON.stringify(await page.evaluate(() => window.host.edited()))).not.toContain('hunter2');

  // The bridge is a server of the tests' own, and no ClickHouse.
  const url = inject('urls').fast;
  await enter(page.getByLabel(/^URL/), url);
  await enter(page.getByLabel(/^User/), 'reader');
  await enter(page.getByLabel('Password'), 'hunter2');
  await page.getByRole('button', { name: 'Add a header' }).click();
  const header = page.getByRole('group', { name: 'Header 1' });
  await enter(header.getByLabel('Name'), 'X-Api-Key');
  await enter(header.getByLabel('Value'), 'hunter2');
  const edited = await page.evaluate(() => window.host.edited());
  expect(edited).toMatchObject({
    jsonData: { backend: 'clickhouse', clickhouse: { url, user: 'reader', headers: ['X-Api-Key'] } },
    secureJsonData: { password: 'hunter2', 'header.X-Api-Key': 'hunter2' },
  });
  await save(page);
  await page
    .getByTestId('data-testid Alert error')
    .getByText(/ClickHouse/)
    .waitFor();
  await snapshot(page, 'config-clickhouse');
});
