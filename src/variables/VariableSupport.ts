import {
  createDataFrame,
  CustomVariableSupport,
  type DataQueryRequest,
  type DataQueryResponse,
  FieldType,
} from '@grafana/data';
import { catchError, defer, map, type Observable } from 'rxjs';

import type { DataSource } from '../datasource/DataSource';
import { errorText } from '../model/text';
import { listChoices, type VariableQuery } from './choices';
import { VariableEditor } from './VariableEditor';

export class VariableSupport extends CustomVariableSupport<DataSource, VariableQuery> {
  readonly editor = VariableEditor;

  constructor(private readonly datasource: DataSource) {
    super();
  }

  query(request: DataQueryRequest<VariableQuery>): Observable<DataQueryResponse> {
    return defer(() => listChoices(this.datasource, request)).pipe(
      map((values) => ({ data: [createDataFrame({ fields: [{ name: 'text', type: FieldType.string, values }] })] })),
      catchError((error: unknown) => {
        throw new Error(errorText(error));
      }),
    );
  }
}
