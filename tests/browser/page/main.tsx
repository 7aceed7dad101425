// The page under test. A test calls window.show, then reads and steers window.host.
import { CoreApp, createTheme, type DataFrame, standardFieldConfigEditorRegistry, ThemeContext } from '@grafana/data';
import { config } from '@grafana/runtime';
import { sceneGraph, type SceneQueryRunner } from '@grafana/scenes';
import { Alert, Box, Button, GlobalStyles, PortalContainer } from '@grafana/ui';
import React, { type ComponentType, useState } from 'react';
import { createRoot } from 'react-dom/client';

import type { DataSource } from '../../../src/datasource/DataSource';
import type { Query } from '../../../src/model/query';
import { buildDashboard } from './dashboard';
import { plainOption } from './panels';
import { installServices, loadPlugin, type Plugin } from './services';
import type { PageSpec } from './spec';

type Loose = ComponentType<Record<string, unknown>>;

/** What the config or variable editor has last reported. */
let edited: unknown;

function queryEditorOf(plugin: Plugin, datasource: DataSource, withHelp?: boolean) {
  const Help = plugin.components.QueryEditorHelp as unknown as Loose;
  const Editor = plugin.components.QueryEditor as unknown as Loose;
  return function PanelEditor({ runner }: { runner: SceneQueryRunner }) {
    const { queries, data } = runner.useState();
    const change = (query: Query) => runner.setState({ queries: [JSON.parse(JSON.stringify(query))] });
    const runExample = (query: Query) => {
      change(query);
      runner.runQueries();
    };
    return (
      <Box padding={2} backgroundColor="primary" borderColor="weak" borderStyle="solid" borderRadius="default">
        {withHelp && <Help datasource={datasource} query={queries[0]} onClickExample={runExample} />}
        <Editor
          {...{
            datasource,
            data,
            app: CoreApp.PanelEditor,
            query: queries[0],
            range: sceneGraph.getTimeRange(runner).state.value,
          }}
          onChange={change}
          onRunQuery={() => runner.runQueries()}
        />
      </Box>
    );
  };
}

function ConfigPage({ Editor, datasource }: { Editor: Loose; datasource: DataSource }) {
  const [options, setOptions] = useState({ uid: datasource.uid, version: 1, jsonData: {}, secureJsonFields: {} });
  const [verdict, setVerdict] = useState<{ status: string; message: string }>();
  const save = async (event: React.FormEvent) => {
    event.preventDefault();
    await fetch(`/api/datasources/uid/${options.uid}`, { method: 'PUT', body: JSON.stringify(options) });
    setOptions({ ...options, version: options.version + 1 });
    setVerdict(await datasource.testDatasource().catch((failure) => failure));
  };
  const change = (next: typeof options) => setOptions((edited = next));
  return (
    <form onSubmit={save}>
      <Editor options={options} onOptionsChange={change} />
      {verdict && <Alert severity={verdict.status === 'success' ? 'success' : 'error'} title={verdict.message} />}
      <Button type="submit">Save & test</Button>
    </form>
  );
}

function VariablePage({ Editor, datasource }: { Editor: Loose; datasource: DataSource }) {
  const [query, setQuery] = useState<unknown>('');
  return <Editor datasource={datasource} query={query} onChange={(next: unknown) => setQuery((edited = next))} />;
}

function summarize({ state: { data } }: SceneQueryRunner) {
  const frame: DataFrame | undefined = data?.series[0];
  return {
    state: data?.state,
    error: data?.errors?.[0]?.message,
    names: data?.series.flatMap(({ fields }) => fields.flatMap((field) => field.config.displayNameFromDS ?? [])),
    meta: frame?.meta?.custom ?? {},
    columns: Object.fromEntries(frame?.fields.map(({ name, values }) => [name, [...values]]) ?? []),
  };
}

async function show(spec: PageSpec) {
  const theme = (config.theme2 = createTheme({ colors: { mode: spec.theme ?? 'dark' } }));
  if (!GRAFANA_VERSION.startsWith('12.')) {
    await (await import('@grafana/i18n')).initPluginTranslations('grafana-scenes');
  }
  standardFieldConfigEditorRegistry.setInit(() =>
    ['unit', 'min', 'max', 'decimals', 'color', 'noValue'].map(plainOption),
  );
  const plugin = await loadPlugin();
  const datasource: DataSource = installServices(spec, plugin, () => scene);
  const { scene, board } = buildDashboard(spec.dashboard ?? { panels: [] }, spec.uid);
  if (spec.editing !== undefined) {
    board.setState({ alone: spec.editing, Editor: queryEditorOf(plugin, datasource, spec.help) });
  }

  createRoot(document.body.appendChild(document.createElement('div'))).render(
    <ThemeContext.Provider value={theme}>
      <GlobalStyles />
      <PortalContainer />
      <Box element="main" padding={2} backgroundColor={spec.editor ? 'primary' : 'canvas'}>
        {spec.editor === 'config' && (
          <ConfigPage Editor={plugin.components.ConfigEditor as unknown as Loose} datasource={datasource} />
        )}
        {spec.editor === 'variable' && (
          <VariablePage
            Editor={(datasource.variables as unknown as { editor: Loose }).editor}
            datasource={datasource}
          />
        )}
        {spec.dashboard && <scene.Component model={scene} />}
      </Box>
    </ThemeContext.Provider>,
  );
  return {
    board,
    datasource,
    scene,
    edited: () => edited,
    answer: (index: number) => summarize(board.runner(index)),
    variable: (name: string) => sceneGraph.lookupVariable(name, scene),
  };
}

declare global {
  /** The version of Grafana's libraries, which the bundler fills in. */
  const GRAFANA_VERSION: string;

  interface Window {
    show(spec: PageSpec): Promise<void>;
    host: Awaited<ReturnType<typeof show>>;
  }
}

window.show = async (spec) => {
  window.host = await show(spec);
};

// Explore is an editor under a table, with the query and the range that its URL names.
const panes = new URLSearchParams(window.location.search).get('panes');
if (panes) {
  const [{ datasource, queries, range }] = Object.values<{
    datasource: string;
    queries: Query[];
    range: Record<string, string>;
  }>(JSON.parse(panes));
  const [from, to] = [range.from, range.to].map((millis) => new Date(Number(millis)).toISOString());
  const panel = { id: 1, title: 'Explore', type: 'table', gridPos: { x: 0, y: 0, w: 24, h: 8 }, targets: queries };
  await window.show({ uid: datasource, editing: 0, dashboard: { time: { from, to }, panels: [panel] } });
}
