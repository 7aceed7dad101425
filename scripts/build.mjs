// Builds the front end into dist/, leaving the executables that are there.
import { cp, readFile, writeFile } from 'node:fs/promises';

import { build } from 'esbuild';

// Grafana supplies these. react/jsx-runtime is missing from early releases of
// Grafana 12, so JSX compiles to React.createElement.
const shared = ['@emotion/css', '@grafana/data', '@grafana/runtime', '@grafana/ui', 'react', 'rxjs'];

// esbuild has no AMD output, so its CommonJS is wrapped in a define call.
const open = `define(${JSON.stringify(shared)}, function (...loaded) {
const module = { exports: {} }, require = (name) => loaded[${JSON.stringify(shared)}.indexOf(name)];`;

await build({
  entryPoints: ['src/module.ts'],
  outfile: 'dist/module.js',
  bundle: true,
  format: 'cjs',
  target: 'es2022',
  external: shared,
  minify: true,
  sourcemap: true,
  banner: { js: open },
  footer: { js: 'return { plugin: module.exports.plugin };\n});' },
  logLevel: 'info',
});

// Grafana's catalogue compares the map with the repository, and takes its paths as relative to src/.
const map = JSON.parse(await readFile('dist/module.js.map', 'utf8'));
map.sources = map.sources.map((path) => path.replace('../src/', './'));
await writeFile('dist/module.js.map', JSON.stringify(map));

await cp('plugin.json', 'dist/plugin.json');
for (const folder of ['img', 'dashboards']) {
  await cp(`src/${folder}`, `dist/${folder}`, { recursive: true });
}
// The catalogue's screenshots are the manual's.
for (const { path } of JSON.parse(await readFile('plugin.json', 'utf8')).info.screenshots) {
  await cp(`docs/${path}`, `dist/${path}`);
}
