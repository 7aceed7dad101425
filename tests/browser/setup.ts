// Bundles the page, and starts the bridge and its plugin process for all the tests.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { access, cp, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';

import { build, type Plugin } from 'esbuild';
import type { TestProject } from 'vitest/node';

import { csv, TRIPS } from './rows';

declare module 'vitest' {
  interface ProvidedContext {
    urls: { fast: string; slow: string };
    root: string;
  }
}

const BRIDGE = resolve('bin/test/bridge');

/** The folder whose node_modules has the libraries of the Grafana to stand in for. */
const LIBRARIES = resolve(process.env.GRAFANA_LIBRARIES ?? '.');

const SOURCES = {
  trips: { backend: 'store', path: 'store', watch: [{ table: 'trips', globs: ['trips.csv'], cluster: ['city'] }] },
  demo: {},
  unsaved: {},
  web: {},
};

const fromLibraries: Plugin = {
  name: 'libraries',
  setup(bundler) {
    // The scenes of Grafana 12 name these files without their extension.
    bundler.onResolve({ filter: /^@grafana\/schema\/.*\.gen$/ }, ({ path }) => ({
      path: join(LIBRARIES, 'node_modules', `${path}.js`),
    }));
    // The ES modules of @grafana/ui 12.0.0 lack some of their own exports.
    bundler.onResolve({ filter: /^@grafana\/(ui|data|runtime|scenes)$/ }, ({ path }) => ({
      path: createRequire(join(LIBRARIES, 'package.json')).resolve(path),
    }));
    bundler.onResolve({ filter: /^[@a-z]/ }, ({ path, kind, resolveDir, pluginData }) =>
      pluginData || resolveDir.includes('node_modules') || path.startsWith('tests/')
        ? undefined
        : bundler.resolve(path, { kind, resolveDir: LIBRARIES, pluginData: true }),
    );
  },
};

async function buildSite(site: string) {
  const { version } = JSON.parse(await readFile(join(LIBRARIES, 'node_modules/@grafana/ui/package.json'), 'utf8'));
  await build({
    entryPoints: { page: 'tests/browser/page/main.tsx', worker: 'monaco-editor/esm/vs/editor/editor.worker.js' },
    outdir: site,
    bundle: true,
    splitting: true,
    minifyWhitespace: true,
    format: 'esm',
    loader: { '.ttf': 'file' },
    define: { 'process.env.NODE_ENV': '"production"', global: 'window', GRAFANA_VERSION: JSON.stringify(version) },
    plugins: process.env.GRAFANA_LIBRARIES ? [fromLibraries] : [],
    logLevel: 'error',
  });
  await cp('tests/browser/page/index.html', join(site, 'index.html'));
  await cp('tests/browser/page/index.html', join(site, 'explore/index.html'));
  await cp('dist/module.js', join(site, 'plugin/module.js'));
  await cp('node_modules/@grafana/ui/dist/public/img', join(site, 'public/build/img'), { recursive: true });
  await cp('node_modules/@grafana/ui/dist/public/img', join(site, 'public/img'), { recursive: true });
}

/** Starts a plugin whose progressive queries answer in part after the given time. */
async function startBridge(site: string, root: string, progressiveAfter: string) {
  await mkdir(root);
  await writeFile(join(root, 'trips.csv'), csv(TRIPS));
  // HOME decides where the demo is kept, which must not be with one from another build.
  const flags = ['-site', site, '-root', root, `HOME=${root}`, `GF_PLUGIN_PROGRESSIVE_AFTER=${progressiveAfter}`];
  const bridge = spawn(BRIDGE, flags, { stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(bridge, 'exit');
  for await (const url of createInterface(bridge.stdout)) {
    for (const [uid, jsonData] of Object.entries(SOURCES)) {
      await fetch(`${url}/api/datasources/uid/${uid}`, { method: 'PUT', body: JSON.stringify({ jsonData }) });
    }
    return { url, stop: () => bridge.stdin.end() && exited };
  }
  throw new Error('The bridge did not start.');
}

export default async function setup(project: TestProject) {
  await access('dist/module.js').catch(() => Promise.reject(new Error('Run `npm run build` first.')));
  execFileSync('go', ['build', '-buildvcs=false', '-o', BRIDGE, './browser/bridge'], {
    cwd: 'tests',
    stdio: 'inherit',
  });
  const folder = await mkdtemp(join(tmpdir(), 'ifocus-browser-'));
  const [site, root] = [join(folder, 'site'), join(folder, 'root')];
  const bridges: Array<Awaited<ReturnType<typeof startBridge>>> = [];
  const teardown = async () => {
    await Promise.all(bridges.map(({ stop }) => stop()));
    await rm(folder, { recursive: true });
  };
  try {
    await buildSite(site);
    // Two plugins, so that the machine's speed never decides whether a query counts as slow.
    bridges.push(await startBridge(site, root, '1h'));
    bridges.push(await startBridge(site, join(folder, 'slow'), '0s'));
  } catch (error) {
    await teardown();
    throw error;
  }
  project.provide('urls', { fast: bridges[0].url, slow: bridges[1].url });
  project.provide('root', root);
  return teardown;
}
