// What the resource routes say about tables.

export interface Column {
  name: string;
  type: 'unknown' | 'integer' | 'float' | 'text' | 'boolean' | 'time';
}

export interface Table {
  name: string;
  columns: Column[] | null;
  rows: number;
  timeColumn?: string;
  clusterColumns?: string[];
  from?: string;
  to?: string;
  error?: string;
}

export interface WatchStatus {
  table: string;
  loading: boolean;
  progress: number;
  /** How many bad rows were left out. */
  skipped?: number;
  /** What the loader decided, such as which mark is the decimal one. */
  notes?: string[] | null;
  error?: string;
}

export interface Catalog {
  tables: Table[] | null;
  watch?: WatchStatus[] | null;
}

export function isLoading(catalog: Catalog): boolean {
  return Boolean(catalog.watch?.some((status) => status.loading));
}

export function isNumeric(column: Column | undefined): boolean {
  return column?.type === 'integer' || column?.type === 'float';
}

/** Finds a table or column as the backend does: by its exact name, else in any letter case. */
export function findNamed<T extends { name: string }>(items: T[], name: string | undefined): T | undefined {
  return (
    items.find((item) => item.name === name) ?? items.find((item) => item.name.toLowerCase() === name?.toLowerCase())
  );
}

/** Whether every row of the table lies outside a range given in epoch milliseconds. */
export function liesOutside(table: Table, range: { from: number; to: number }): boolean {
  return Boolean(table.from && table.to && (Date.parse(table.to) < range.from || Date.parse(table.from) > range.to));
}
