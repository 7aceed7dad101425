import {
  type AdHocVariableFilter,
  type DataQueryRequest,
  type DataQueryResponse,
  type DataSourceGetTagKeysOptions,
  type DataSourceGetTagValuesOptions,
  type DataSourceInstanceSettings,
  getTimeZone,
  LiveChannelScope,
  type MetricFindValue,
  type ScopedVars,
} from '@grafana/data';
import { config, DataSourceWithBackend, getGrafanaLiveSrv, getTemplateSrv } from '@grafana/runtime';
import { defer, type Observable, switchMap } from 'rxjs';

import { isRunnable, type Query, QUERY_VERSION } from '../model/query';
import type { Settings } from '../model/settings';
import { aggregateText, keyText } from '../model/statement';
import { VariableSupport } from '../variables/VariableSupport';
import { measureAxis, savedAxis, withAxis } from './axis';
import { GrowthWatch } from './growth';
import { followPending, type Transport } from './progressive';
import { Resources } from './Resources';
import { askingObject, panelOf, sceneTimeZone } from './scene';
import { tagKeys, tagValues } from './tags';
import { variablesFor } from './variables';

const growth = new GrowthWatch(measureAxis);

export class DataSource extends DataSourceWithBackend<Query, Settings> {
  readonly resources = new Resources(this);

  constructor(settings: DataSourceInstanceSettings<Settings>) {
    super(settings);
    this.variables = new VariableSupport(this);
  }

  override getDefaultQuery(): Partial<Query> {
    return { version: QUERY_VERSION };
  }

  override filterQuery(query: Query): boolean {
    return isRunnable(query);
  }

  override getQueryDisplayText({ sql, table = '', aggregates = [], groupBy = [] }: Query): string {
    const keys = groupBy.length > 0 ? ` by ${groupBy.map(keyText).join(', ')}` : '';
    return sql ?? (table && `${aggregates.map(aggregateText).join(', ')} of ${table}${keys}`);
  }

  /**
   * Adds what only the browser knows. It is done here because a panel with an
   * expression never calls query. Doing it twice changes nothing.
   */
  override applyTemplateVariables(query: Query, scopedVars: ScopedVars = {}, filters?: AdHocVariableFilter[]): Query {
    const asker = askingObject(scopedVars);
    const axis = measureAxis(asker);
    const followsPixels = !query.accuracy?.exact && query.accuracy?.resolution === undefined;
    if (asker?.runQueries && panelOf(asker) && followsPixels) {
      growth.record(asker, query.refId, axis ?? savedAxis(query.accuracy));
    }
    return {
      ...query,
      version: query.version ?? QUERY_VERSION,
      accuracy: withAxis(query.accuracy, axis),
      timeZone: query.timeZone || (asker && ianaZone(sceneTimeZone(asker))),
      variables: variablesFor(query, getTemplateSrv(), scopedVars),
      adHocFilters: filters?.length
        ? filters.map(({ key, operator, value, values }) => ({ key, operator, value, values }))
        : query.adHocFilters,
    };
  }

  override query(request: DataQueryRequest<Query>): Observable<DataQueryResponse> {
    const hasLive = config.liveEnabled && !config.publicDashboardAccessToken && Boolean(getGrafanaLiveSrv());
    const targets = request.targets.filter(isRunnable).map((target) => ({
      ...target,
      timeZone: target.timeZone || ianaZone(request.timezone),
      adHocGroupBy: request.groupByKeys?.length ? request.groupByKeys : target.adHocGroupBy,
      progressive: hasLive && target.progressive !== false,
    }));
    const refIds = targets.map((target) => target.refId);
    const sent = { ...request, targets };
    return super.query(sent).pipe(switchMap((first) => followPending(first, refIds, this.transport(sent))));
  }

  private transport(request: DataQueryRequest<Query>): Transport {
    const { range, intervalMs, maxDataPoints, scopedVars, filters } = request;
    const complete = (refId: string): Query[] =>
      request.targets.filter((target) => target.refId === refId).map((target) => ({ ...target, progressive: false }));
    return {
      connected: defer(() => getGrafanaLiveSrv().getConnectionState()),
      subscribe: (refId, path) => {
        const [query] = this.interpolateVariablesInQueries(complete(refId), scopedVars, filters);
        const data = { query, from: range.from.valueOf(), to: range.to.valueOf(), intervalMs, maxDataPoints };
        // Grafana 12.4 renamed namespace to stream.
        const address = { scope: LiveChannelScope.DataSource, namespace: this.uid, stream: this.uid, path, data };
        return getGrafanaLiveSrv().getStream(address);
      },
      // Grafana cancels a request when another has its id.
      askAgain: (refId) =>
        super.query({ ...request, requestId: `${request.requestId}-${refId}`, targets: complete(refId) }),
    };
  }

  override getTagKeys(options?: DataSourceGetTagKeysOptions<Query>): Promise<MetricFindValue[]> {
    return tagKeys(this.resources, options?.queries);
  }

  override getGroupByKeys(options?: DataSourceGetTagKeysOptions<Query>): Promise<MetricFindValue[]> {
    return this.getTagKeys(options);
  }

  override getTagValues(options: DataSourceGetTagValuesOptions<Query>): Promise<MetricFindValue[]> {
    return tagValues(this.resources, options.key, options.queries);
  }
}

/** Grafana's name for a zone as an IANA name. An empty one means the user's preference. */
function ianaZone(timeZone: string | undefined): string {
  const zone = getTimeZone({ timeZone });
  if (zone === 'browser') {
    return Intl.DateTimeFormat().resolvedOptions().timeZone;
  }
  return zone === 'utc' ? 'UTC' : zone;
}
