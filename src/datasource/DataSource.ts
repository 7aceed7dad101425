import {
  type AdHocVariableFilter,
  type AnnotationSupport,
  type DataQueryRequest,
  type DataQueryResponse,
  type DataSourceGetTagKeysOptions,
  type DataSourceGetTagValuesOptions,
  type DataSourceWithQueryModificationSupport,
  type DataSourceWithSupplementaryQueriesSupport,
  type DataSourceWithToggleableQueryFiltersSupport,
  getTimeZone,
  LiveChannelScope,
  type MetricFindValue,
  type QueryFilterOptions,
  type QueryFixAction,
  type ScopedVars,
  type SupplementaryQueryOptions,
  SupplementaryQueryType,
  type ToggleFilterAction,
} from '@grafana/data';
import { DataSourceWithBackend, getGrafanaLiveSrv, getTemplateSrv } from '@grafana/runtime';
import { combineLatest, defer, from, map, type Observable, switchMap } from 'rxjs';

import { addFilter, hasFilter, mergeFilters, toggleFilter } from '../model/filters';
import { isRunnable, type Query, QUERY_VERSION } from '../model/query';
import type { Settings } from '../model/settings';
import { aggregateText, keyText, operandText } from '../model/statement';
import { measureAxis, savedAxis, withAxis } from './axis';
import { canExplore, canStream } from './environment';
import { GrowthWatch } from './growth';
import { type LinkSource, withRowLinks } from './links';
import { Outlines } from './Outlines';
import { followPending, type Transport } from './progressive';
import { Resources } from './Resources';
import { askingObject, panelOf, sceneTimeZone } from './scene';
import { tagKeys, tagValues } from './tags';
import { variablesFor } from './variables';
import { volumeOf, volumeTarget } from './volume';

const growth = new GrowthWatch(measureAxis);

export class DataSource
  extends DataSourceWithBackend<Query, Settings>
  implements
    DataSourceWithQueryModificationSupport<Query>,
    DataSourceWithToggleableQueryFiltersSupport<Query>,
    DataSourceWithSupplementaryQueriesSupport<Query>
{
  readonly resources = new Resources(this);
  private readonly outlines = new Outlines(this.resources);

  // Grafana makes events of the fields time, timeEnd, title, text and tags, or of the first time and text.
  override annotations: AnnotationSupport<Query> = {
    prepareQuery: ({ target }) => target && { ...target, format: 'plain', progressive: false, links: false },
  };

  override getDefaultQuery(): Partial<Query> {
    return { version: QUERY_VERSION };
  }

  override filterQuery(query: Query): boolean {
    return isRunnable(query);
  }

  override getQueryDisplayText({ sql, table = '', aggregates = [], groupBy = [], select = [] }: Query): string {
    const keys = groupBy.length > 0 ? ` by ${groupBy.map(keyText).join(', ')}` : '';
    const shown = [...aggregates.map(aggregateText), ...select.map(operandText)];
    return sql ?? (table && `${shown.join(', ')} of ${table}${keys}`);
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
    const fill = (text: string | undefined): string | undefined => text && getTemplateSrv().replace(text, scopedVars);
    return {
      ...query,
      panel: panelOf(asker)?.state?.pluginId,
      legend: fill(query.legend),
      minInterval: fill(query.minInterval),
      version: query.version ?? QUERY_VERSION,
      accuracy: withAxis(query.accuracy, axis),
      timeZone: query.timeZone || (asker && ianaZone(sceneTimeZone(asker))),
      variables: variablesFor(query, getTemplateSrv(), scopedVars),
      adHocFilters: mergeFilters(query.adHocFilters, filters),
    };
  }

  override query(request: DataQueryRequest<Query>): Observable<DataQueryResponse> {
    const isWanted = (target: Query): boolean =>
      isRunnable(target) && !(target.needs && getTemplateSrv().replace(target.needs, request.scopedVars) === '');
    const wanted = request.targets.filter(isWanted);
    if (wanted.some((target) => target.volume)) {
      const counted = wanted.map(async (target) =>
        target.volume ? volumeOf(target, await this.outlines.of(target, request.scopedVars)) : target,
      );
      return from(Promise.all(counted)).pipe(switchMap((targets) => this.query({ ...request, targets })));
    }
    const targets = wanted.map((target) => ({
      ...target,
      timeZone: target.timeZone || ianaZone(request.timezone),
      adHocGroupBy: request.groupByKeys?.length ? request.groupByKeys : target.adHocGroupBy,
      progressive: canStream() && target.progressive !== false,
      links: canExplore() && target.links !== false,
      shared: wanted.length > 1 || undefined,
    }));
    const refIds = targets.map((target) => target.refId);
    const sent = { ...request, targets };
    const answers = super.query(sent).pipe(switchMap((first) => followPending(first, refIds, this.transport(sent))));
    return combineLatest([answers, this.linkSources(sent)]).pipe(
      map(([response, sources]) => ({ ...response, data: withRowLinks(response.data, sources) })),
    );
  }

  private linkSources({ targets, scopedVars, filters, range }: DataQueryRequest<Query>): Promise<LinkSource[]> {
    const linked = targets.filter((target) => target.links);
    const sources = this.interpolateVariablesInQueries(linked, scopedVars, filters).map(async (query) => {
      const outline = await this.outlines.of(query, scopedVars);
      return outline ? [{ query, outline, range }] : [];
    });
    return Promise.all(sources).then((all) => all.flat());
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

  override modifyQuery(query: Query, { type, options }: QueryFixAction): Query {
    const operator = { ADD_FILTER: '=', ADD_FILTER_OUT: '!=' }[type];
    return operator && options?.key ? addFilter(query, { key: options.key, operator, value: options.value }) : query;
  }

  getSupportedQueryModifications(): string[] {
    return ['ADD_FILTER', 'ADD_FILTER_OUT'];
  }

  toggleQueryFilter(query: Query, { type, options: { key, value } }: ToggleFilterAction): Query {
    return key ? toggleFilter(query, { key, operator: type === 'FILTER_FOR' ? '=' : '!=', value }) : query;
  }

  queryHasFilter(query: Query, { key = '', value }: QueryFilterOptions): boolean {
    return hasFilter(query, { key, operator: '=', value });
  }

  getSupportedSupplementaryQueryTypes(): SupplementaryQueryType[] {
    return [SupplementaryQueryType.LogsVolume];
  }

  getSupplementaryQuery({ type }: SupplementaryQueryOptions, query: Query): Query | undefined {
    return type === SupplementaryQueryType.LogsVolume ? volumeTarget(query) : undefined;
  }

  getSupplementaryRequest(
    type: SupplementaryQueryType,
    request: DataQueryRequest<Query>,
  ): DataQueryRequest<Query> | undefined {
    const targets = request.targets.flatMap((target) => this.getSupplementaryQuery({ type }, target) ?? []);
    return targets.length > 0 ? { ...request, targets } : undefined;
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
