import { isRows, type Query, type Statement, withStatement } from './query';
import { addsUpOverTime } from './statement';

/** Gives a query the builder's statement, and the options that go with it. */
export function editedInBuilder(query: Query, statement: Statement): Query {
  const startsAddingUp = addsUpOverTime(statement) && !addsUpOverTime(query);
  return {
    ...withStatement(query, statement),
    wholeBuckets: query.wholeBuckets ?? (startsAddingUp || undefined),
    // Rows and groups have no format in common.
    format: isRows(statement) === isRows(query) ? query.format : undefined,
  };
}
