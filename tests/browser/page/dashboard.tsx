// A dashboard made of real scenes objects, laid out on Grafana's grid.
import { CoreApp } from '@grafana/data';
import * as scenes from '@grafana/scenes';
import React, { type ComponentType } from 'react';

import type { DashboardSpec, PanelSpec, VariableSpec } from './spec';

interface BoardState extends scenes.SceneObjectState {
  panels: scenes.VizPanel[];
  places: Array<PanelSpec['gridPos']>;
  /** The panel that is drawn alone, in a new element, as in Grafana's view and edit modes. */
  alone?: number;
  Editor?: ComponentType<{ runner: scenes.SceneQueryRunner }>;
}

export class Board extends scenes.SceneObjectBase<BoardState> {
  static Component = BoardView;

  runner(index: number) {
    return this.state.panels[index].state.$data as scenes.SceneQueryRunner;
  }
}

function BoardView({ model }: scenes.SceneComponentProps<Board>) {
  const { panels, places, alone, Editor } = model.useState();
  if (alone !== undefined) {
    const panel = panels[alone];
    return (
      <section key={alone} style={{ width: '100%' }}>
        <div style={{ height: Editor ? 300 : 800, marginBottom: 8 }}>
          <panel.Component model={panel} />
        </div>
        {Editor && <Editor runner={model.runner(alone)} />}
      </section>
    );
  }
  return (
    <div style={{ display: 'grid', grid: 'auto-flow 30px / repeat(24, 1fr)', gap: 8, width: '100%' }}>
      {panels.map((panel, index) => {
        const { x, y, w, h } = places[index];
        return (
          <div key={index} style={{ gridArea: `${y + 1} / ${x + 1} / span ${h} / span ${w}` }}>
            <panel.Component model={panel} />
          </div>
        );
      })}
    </div>
  );
}

class Dashboard extends scenes.EmbeddedScene {
  enrichDataRequest(asker: scenes.SceneObject) {
    return { app: CoreApp.Dashboard, panelPluginId: (asker.parent as scenes.VizPanel).state.pluginId };
  }
}

export function buildDashboard(spec: DashboardSpec, uid: string) {
  const datasource = { uid, type: 'ifocus-datasource' };
  const board = new Board({
    panels: spec.panels.map((panel) => buildPanel(panel, datasource)),
    places: spec.panels.map((panel) => panel.gridPos),
  });
  const variables = (spec.templating?.list ?? []).flatMap((variable) => buildVariable(variable, datasource) ?? []);
  const layers = (spec.annotations?.list ?? []).map(({ name, target }) => {
    const query = { name, datasource, enable: true, iconColor: 'red', target: { refId: 'Anno', ...target } };
    return new scenes.dataLayers.AnnotationsDataLayer({ name, query });
  });
  const scene = new Dashboard({
    $data: layers.length > 0 ? new scenes.SceneDataLayerSet({ layers }) : undefined,
    $timeRange: new scenes.SceneTimeRange({ ...spec.time, timeZone: spec.timezone }),
    $variables: new scenes.SceneVariableSet({ variables }),
    controls: variables.length > 0 ? [new scenes.VariableValueSelectors({})] : undefined,
    body: board,
  });
  return { scene, board };
}

function buildPanel(
  { id, type = 'barchart', targets, repeated, maxDataPoints, ...rest }: PanelSpec,
  datasource: object,
) {
  const locals = Object.entries(repeated ?? {}).map(
    ([name, value]) => new scenes.LocalValueVariable({ name, value, text: value }),
  );
  return new scenes.VizPanel({
    key: `panel-${id}`,
    pluginId: type,
    title: rest.title ?? `Panel ${id}`,
    options: rest.options ?? {},
    fieldConfig: rest.fieldConfig ?? { defaults: {}, overrides: [] },
    $variables: repeated && new scenes.SceneVariableSet({ variables: locals }),
    $data: new scenes.SceneQueryRunner({
      datasource,
      queries: targets.map((target) => ({ refId: 'A', ...target })),
      maxDataPoints,
      maxDataPointsFromWidth: true,
    }),
  });
}

function buildVariable({ type, multi, current, query, filters, ...rest }: VariableSpec, datasource: object) {
  const common = { name: rest.name, label: rest.label, value: current?.value ?? '' };
  const choices = {
    ...common,
    isMulti: multi,
    includeAll: rest.includeAll,
    allValue: rest.allValue,
    query: query as string,
  };
  switch (type) {
    case 'query':
      return new scenes.QueryVariable({
        ...choices,
        datasource,
        sort: rest.sort,
        hide: rest.hide,
      });
    case 'textbox':
      return new scenes.TextBoxVariable({ ...common, value: String(common.value) });
    case 'adhoc':
      return new scenes.AdHocFiltersVariable({
        name: rest.name,
        label: rest.label,
        datasource,
        filters,
        supportsMultiValueOperators: true,
      });
    case 'groupby':
      return new scenes.GroupByVariable({ ...common, text: common.value, datasource });
    default:
      return undefined;
  }
}
