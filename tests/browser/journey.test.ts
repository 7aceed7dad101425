import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { expect, inject, test } from 'vitest';

import requests from '../../src/dashboards/requests.json';
import { choose, click, open, snapshot } from './driver';
import type { DashboardSpec } from './page/spec';

const PATHS = ['/', '/', '/', '/cart', '/cart', "/o'brien/$table"];
const HITS = Array.from({ length: 3000 }, (_, i) => ({
  at: new Date(Date.now() - (3000 - i) * 20_000),
  client: `192.0.2.${(i * i) % 23}`,
  path: PATHS[i % PATHS.length],
  status: i % 47 === 0 ? 502 : i % 11 === 0 ? 404 : 200,
  bytes: 1000 + i,
}));

function accessLine({ at, client, path, status, bytes }: (typeof HITS)[number]): string {
  const [, day, month, year, clock] = at.toUTCString().split(' ');
  return `${client} - - [${day}/${month}/${year}:${clock} +0000] "GET ${path}?id=${bytes} HTTP/1.1" ${status} ${bytes} "-" "curl/8.5.0"\n`;
}

test('from an access log in a folder to the rows behind a bar', async () => {
  const folder = join(inject('root'), 'nginx');
  await mkdir(folder);
  await writeFile(join(folder, 'access.log'), HITS.map(accessLine).join(''));

  const { page: settings } = await open({ uid: 'web', editor: 'config' });
  await choose(settings, 'Files');
  await click(settings, 'Watch files');
  await click(settings, 'Choose files or a folder');
  await click(settings.getByRole('dialog'), 'nginx');
  await click(settings, 'Use this folder');
  await choose(settings, 'Logs');
  await settings.getByRole('table', { name: 'Preview' }).getByText('status integer').waitFor();
  await click(settings, 'Save & test');
  await settings.getByRole('table', { name: 'Tables' }).getByText('3,000').waitFor();
  await snapshot(settings, 'settings');

  const { page, panel, settled, bars, group } = await open({ uid: 'web', dashboard: requests as DashboardSpec });
  const titled = (title: string) => requests.panels.findIndex((each) => each.title === title);
  const idOf = (title: string) => requests.panels[titled(title)].id;
  // Only a panel that has been answered has metadata.
  for (const index of requests.panels.keys()) {
    await settled(index, { meta: { certified: true, groups: expect.toSatisfy((groups) => groups > 0) } });
  }
  const errors = HITS.filter(({ status }) => status >= 500);
  await settled(titled('Requests'), { columns: { requests: [HITS.length] } });
  await settled(titled('Server errors'), { columns: { errors: [errors.length / HITS.length] } });
  await settled(titled('Status classes'), { names: ['2xx', '4xx', '5xx'] });
  await settled(titled('Latest errors'), { columns: { bytes: errors.map(({ bytes }) => bytes).reverse() } });
  // The log has no durations and no services, so their panels show what it has.
  await page.getByRole('heading', { name: 'Percentiles of bytes' }).waitFor();
  await page.getByRole('heading', { name: 'Worst error rates, by endpoint' }).waitFor();
  await expect.poll(() => bars(idOf('Top paths'))).toEqual([...new Set(PATHS)]);
  await snapshot(page, 'nginx');

  const rare = PATHS[5];
  await panel(idOf('Top paths')).getByRole('link', { name: rare }).click();
  await page.getByRole('cell', { name: `${rare}?id=3999` }).waitFor();
  const latest = HITS.filter(({ path }) => path === rare)
    .reverse()
    .slice(0, 100);
  await settled(0, { columns: { bytes: latest.map(({ bytes }) => bytes) } });
  await group('Columns').waitFor();
  await snapshot(page, 'explore');
});
