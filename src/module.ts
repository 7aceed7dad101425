import { DataSourcePlugin } from '@grafana/data';

import { ConfigEditor } from './config/ConfigEditor';
import { DataSource } from './datasource/DataSource';
import { QueryEditor } from './editor/QueryEditor';
import { QueryHelp } from './editor/QueryHelp';
import type { Query } from './model/query';
import type { Secrets, Settings } from './model/settings';
import { VariableSupport } from './variables/VariableSupport';

/** Query variables and their editor are built on the data source, so they are added here. */
class DataSourceWithVariables extends DataSource {
  override variables: VariableSupport = new VariableSupport(this);
}

export const plugin = new DataSourcePlugin<DataSource, Query, Settings, Secrets>(DataSourceWithVariables)
  .setConfigEditor(ConfigEditor)
  .setQueryEditor(QueryEditor)
  .setQueryEditorHelp(QueryHelp);
