import type { ScopedVars } from '@grafana/data';
import { getTemplateSrv } from '@grafana/runtime';

import { type Query, type Statement, statementOf } from '../model/query';
import type { Resources, Schema } from './Resources';

/** What it takes to derive another query from one: its clauses, and its table's columns. */
export interface Outline extends Schema {
  table: string;
  statement: Statement;
}

const KEEP_MS = 60_000;

/** Remembers outlines for a while, so that a dashboard's panels share their requests. */
export class Outlines {
  private readonly kept = new Map<string, Promise<unknown>>();

  constructor(private readonly resources: Resources) {}

  /** There is none for a faulty query, or for SQL that the builder cannot hold. */
  async of(query: Query, scopedVars: ScopedVars): Promise<Outline | undefined> {
    const { sql } = query;
    const statement = sql ? await this.once(`sql ${sql}`, () => this.resources.parse(sql)) : statementOf(query);
    const table = statement?.table && getTemplateSrv().replace(statement.table, scopedVars);
    const schema = table && (await this.once(`table ${table}`, () => this.resources.schema(table)));
    return statement && table && schema ? { ...schema, table, statement } : undefined;
  }

  private once<T>(key: string, load: () => Promise<T>): Promise<T | undefined> {
    if (!this.kept.has(key)) {
      const forget = (): undefined => void this.kept.delete(key);
      this.kept.set(key, load().catch(forget));
      setTimeout(forget, KEEP_MS);
    }
    return this.kept.get(key) as Promise<T | undefined>;
  }
}
