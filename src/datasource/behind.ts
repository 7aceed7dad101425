// The query for the rows behind one bar or point.
import type { CellKey, KeyValue, LinkKey, Links } from '../model/answer';
import { allOf, conditionSql, literalSql } from '../model/conditions';
import { latestRows } from '../model/defaults';
import { quoteName } from '../model/names';
import { type Condition, type Key, type Query, QUERY_VERSION, type Variable } from '../model/query';
import type { Outline } from './Outlines';
import { referencedNames } from './variables';

function expressionOf({ expression, part, column }: Key = {}): string | undefined {
  return part ? `${part.toLowerCase()}(${column ? quoteName(column) : '$__time'})` : expression;
}

/** Whether a condition can say that a row has some value of this key. */
export function canSelect(key: LinkKey, { statement }: Outline): boolean {
  return Boolean(key.column || expressionOf(statement.groupBy?.[key.position]));
}

function isOther(value: CellKey): value is { other: true } {
  return typeof value === 'object' && value !== null && 'other' in value;
}

/** The latest rows of one group. There is no such query for an Other whose winners are not known. */
export function rowsBehind(query: Query, outline: Outline, links: Links, cell: CellKey[]): Query | undefined {
  const { datasource, adHocFilters, timeZone, ignoreTimeRange } = query;
  const { where, groupBy = [], aggregates = [] } = outline.statement;
  const [only] = aggregates.length === 1 ? aggregates : [];
  const selector = new Selector(groupBy, query.variables);
  const conditions = [where, only?.fn === 'share' ? undefined : only?.where, selector.group(links.keys, cell)];
  if (cell.some(isOther)) {
    if (!links.winners) {
      return undefined;
    }
    conditions.push(selector.allBut(links.winners));
  }
  const rows: Query = {
    ...{ refId: 'A', version: QUERY_VERSION, datasource, adHocFilters, timeZone, ignoreTimeRange },
    ...latestRows({ name: outline.table, timeColumn: outline.timeColumn }),
    where: allOf(...conditions),
  };
  const names = referencedNames(rows);
  const used = Object.entries(selector.variables).filter(([name]) => names.includes(name));
  return { ...rows, variables: used.length > 0 ? Object.fromEntries(used) : undefined };
}

/** Makes the conditions that select groups, and gathers the variables that they need. */
class Selector {
  readonly variables: Record<string, Variable>;
  private named = 0;

  constructor(
    private readonly groupBy: Key[],
    variables: Query['variables'],
  ) {
    this.variables = { ...variables };
  }

  group(keys: LinkKey[], values: CellKey[]): Condition | undefined {
    const conditions = keys.map((key, index) => {
      const value = values[index] ?? null;
      return isOther(value) ? undefined : this.equals(key, value);
    });
    return allOf(...conditions);
  }

  /** A comparison with a null key is itself null, and NOT alone would drop those rows. */
  allBut({ keys, values }: NonNullable<Links['winners']>): Condition {
    const column = keys.length === 1 && !keys[0]?.bin && keys[0]?.column;
    const texts = values.flat().filter((value) => typeof value === 'string');
    if (column && texts.length === values.length) {
      const isNone = { op: 'notIn', column, values: texts.map((text) => this.asData(text)) };
      return { op: 'or', args: [isNone, { op: 'isNull', column }] };
    }
    const isWinner = { op: 'or', args: values.flatMap((winner) => this.group(keys, winner) ?? []) };
    return { op: 'expression', expression: `NOT coalesce(${conditionSql(isWinner)}, FALSE)` };
  }

  private equals({ column, bin, type, position }: LinkKey, value: KeyValue): Condition | undefined {
    if (!column) {
      const literal = ['text', 'time'].includes(type) ? literalSql(this.asData(String(value))) : value;
      const test = value === null ? 'IS NULL' : `= ${literal}`;
      return { op: 'expression', expression: `(${expressionOf(this.groupBy[position])}) ${test}` };
    }
    if (value === null) {
      return { op: 'isNull', column };
    }
    if (Array.isArray(value)) {
      return within(column, ...value);
    }
    if (bin) {
      return within(column, Number(value), Number((Number(value) + bin).toPrecision(15)));
    }
    return { op: '=', column, values: [this.asData(value)] };
  }

  /** Text that would be read as a variable becomes the value of one. */
  private asData(text: string): string {
    if (!/\$|\[\[/.test(text)) {
      return text;
    }
    let name: string;
    do {
      name = `clicked_${++this.named}`;
    } while (Object.hasOwn(this.variables, name));
    this.variables[name] = { values: [text] };
    return `$${name}`;
  }
}

function within(column: string, from: string | number, to: string | number): Condition | undefined {
  return allOf({ op: '>=', column, values: [from] }, { op: '<', column, values: [to] });
}
