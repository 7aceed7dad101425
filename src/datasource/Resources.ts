import type { BackendSrvRequest } from '@grafana/runtime';

import type { Catalog, Column, Table } from '../model/catalog';
import type { Statement } from '../model/query';

interface Routes {
  getResource<T>(path: string, params?: BackendSrvRequest['params'], options?: Partial<BackendSrvRequest>): Promise<T>;
  postResource<T>(path: string, data?: unknown, options?: Partial<BackendSrvRequest>): Promise<T>;
}

export interface Schema {
  columns: Column[];
  timeColumn?: string;
}

export interface Values {
  values: string[];
  truncated: boolean;
}

/** The editors show failures in place, so Grafana need not raise a toast. */
const QUIET = { showErrorAlert: false, hideFromInspector: true };

/** The backend's resource routes. */
export class Resources {
  constructor(private readonly routes: Routes) {}

  catalog(): Promise<Catalog> {
    return this.routes.getResource('tables', undefined, QUIET);
  }

  async tables(): Promise<Table[]> {
    return (await this.catalog()).tables ?? [];
  }

  schema(table: string): Promise<Schema> {
    return this.routes.getResource('columns', { table }, QUIET);
  }

  async values(table: string, column: string, search: string, limit: number): Promise<Values> {
    const answer = await this.routes.getResource<Partial<Values>>('values', { table, column, search, limit }, QUIET);
    return { values: answer.values ?? [], truncated: Boolean(answer.truncated) };
  }

  async parse(sql: string): Promise<Statement> {
    return (await this.routes.postResource<{ statement: Statement }>('sql/parse', { sql }, QUIET)).statement;
  }

  async format(statement: Statement): Promise<string> {
    return (await this.routes.postResource<{ sql: string }>('sql/format', { statement }, QUIET)).sql;
  }
}
