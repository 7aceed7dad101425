// The resource routes of the settings page, which has the data source's uid but no instance of it.
import { getBackendSrv } from '@grafana/runtime';

import type { Catalog, Column } from '../model/catalog';
import type { Watch } from '../model/settings';

export interface Entry {
  name: string;
  folder: boolean;
  bytes: number;
  glob: string;
}

export interface Listing {
  root: string;
  entries: Entry[];
  truncated: boolean;
}

export interface Preview {
  file: string;
  files: number;
  columns: Column[] | null;
  rows: Array<Record<string, string>>;
  notes: string[] | null;
}

const QUIET = { showErrorAlert: false };

function url(uid: string, route: string): string {
  return `/api/datasources/uid/${encodeURIComponent(uid)}/resources/${route}`;
}

export function fetchCatalog(uid: string, version: number | undefined): Promise<Catalog> {
  return getBackendSrv().get(url(uid, 'tables'), { version }, undefined, QUIET);
}

export function listFolder(uid: string, folder: string): Promise<Listing> {
  return getBackendSrv().get(url(uid, 'files'), { folder }, undefined, QUIET);
}

export function previewFiles(uid: string, watch: Watch): Promise<Preview> {
  return getBackendSrv().post(url(uid, 'files/preview'), watch, QUIET);
}
