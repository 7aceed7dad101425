// The services that Grafana's app gives @grafana/runtime, reduced to what one data source needs.
import * as emotion from '@emotion/css';
import * as data from '@grafana/data';
import * as runtime from '@grafana/runtime';
import { sceneGraph, type SceneObject } from '@grafana/scenes';
import * as ui from '@grafana/ui';
import * as react from 'react';
import * as rxjs from 'rxjs';

import type { plugin } from '../../../src/module';
import { panelPlugin } from './panels';
import type { PageSpec } from './spec';

export type Plugin = typeof plugin;

/** Loads the built module as Grafana 12.0 would: as AMD, with only the libraries that it shares. */
export async function loadPlugin(): Promise<Plugin> {
  const shared: Record<string, unknown> = {
    '@emotion/css': emotion,
    '@grafana/data': data,
    '@grafana/runtime': runtime,
    '@grafana/ui': ui,
    react,
    rxjs,
  };
  let loaded!: Plugin;
  const define = (names: string[], factory: (...libraries: unknown[]) => { plugin: Plugin }) => {
    loaded = factory(...names.map((name) => shared[name])).plugin;
  };
  new Function('define', await (await fetch('/plugin/module.js')).text())(define);
  return loaded;
}

/** A fetch that is aborted when its subscriber leaves. */
function request<T>(url: string, init: RequestInit, read: (response: Response) => AsyncIterable<T>) {
  return rxjs.defer(() => {
    const abort = new AbortController();
    return rxjs.from(fetch(url, { ...init, signal: abort.signal })).pipe(
      rxjs.switchMap(read),
      rxjs.finalize(() => abort.abort()),
    );
  });
}

function backendFetch({ url, method, params = {}, headers, data: body }: runtime.BackendSrvRequest) {
  const full = url.includes('?') ? url : `${url}?${new URLSearchParams(params)}`;
  return request(full, { method, headers, body: JSON.stringify(body) }, async function* (response) {
    const result = { status: response.status, data: await response.json() };
    if (!response.ok) {
      throw result;
    }
    yield result;
  });
}

function liveStream({ stream, namespace, path, data: body }: data.LiveChannelAddress) {
  const url = `/live/${stream === namespace ? stream : 'ambiguous'}/${path}`;
  return request(url, { method: 'POST', body: JSON.stringify(body) }, async function* (response) {
    let rest = '';
    for await (const chunk of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop() ?? '';
      yield* lines.map((line) => ({ type: data.LiveChannelEventType.Message, message: JSON.parse(line) }));
    }
  });
}

function runRequest(source: data.DataSourceApi, sent: data.DataQueryRequest, custom?: data.DataSourceApi['query']) {
  const query =
    custom ??
    (sent.targets.some(isExpression) ? (r: typeof sent) => withExpressions(source, r) : source.query.bind(source));
  const loading = { state: data.LoadingState.Loading, series: [], request: sent, timeRange: sent.range };
  return rxjs.from(query(sent)).pipe(
    rxjs.map(({ data: series, state = data.LoadingState.Done, errors }) => ({ ...loading, series, state, errors })),
    rxjs.catchError((error) => rxjs.of({ ...loading, state: data.LoadingState.Error, error })),
    rxjs.startWith(loading),
  );
}

function isExpression(query: data.DataQuery) {
  return runtime.isExpressionReference(query.datasource);
}

/** With an expression, Grafana bypasses the data source's query method. */
function withExpressions(source: data.DataSourceApi, sent: data.DataQueryRequest) {
  const own = sent.targets.filter((query) => !isExpression(query));
  const prepared = source.interpolateVariablesInQueries?.(own, sent.scopedVars, sent.filters) ?? [];
  const expressions = new runtime.DataSourceWithBackend({ uid: '__expr__', type: '__expr__' } as never);
  return expressions.query({ ...sent, targets: [...prepared, ...sent.targets.filter(isExpression)] });
}

export function installServices(spec: PageSpec, { DataSourceClass }: Plugin, scene: () => SceneObject) {
  const settings = { id: 1, uid: spec.uid, name: spec.uid, type: 'ifocus-datasource', meta: {}, jsonData: {} };
  const source = new DataSourceClass(settings as never);
  runtime.config.buildInfo.version = GRAFANA_VERSION;
  runtime.config.exploreEnabled = true;
  Object.assign(runtime.config.bootData.user, { login: 'bus', authenticatedBy: spec.rendering ? 'render' : '' });
  runtime.config.liveEnabled = spec.live !== 'off';
  runtime.setAppEvents(new data.EventBusSrv());
  runtime.setRunRequest(runRequest as never);
  runtime.setDataSourceSrv({ get: async () => source, getInstanceSettings: () => settings } as never);
  runtime.setPluginImportUtils({
    importPanelPlugin: async (id) => panelPlugin(id),
    getPanelPluginFromCache: panelPlugin,
  });
  runtime.setBackendSrv({
    fetch: backendFetch,
    get: async (url: string, params?: object) => (await rxjs.lastValueFrom(backendFetch({ url, params }))).data,
    post: async (url: string, body: object) =>
      (await rxjs.lastValueFrom(backendFetch({ url, method: 'POST', data: body }))).data,
  } as never);
  runtime.setGrafanaLiveSrv({
    getConnectionState: () => new rxjs.BehaviorSubject(spec.live !== 'refused'),
    getStream: liveStream,
  } as never);
  runtime.setTemplateSrv({
    replace: (text: string, scoped?: data.ScopedVars, format?: string) =>
      sceneGraph.interpolate(scoped?.__sceneObject?.value.valueOf() ?? scene(), text, scoped, format),
    getVariables: () =>
      sceneGraph.getVariables(scene()).state.variables.map(({ state }) => ({ ...state, current: state })),
    getAdhocFilters: () => [],
  } as never);
  return source;
}
