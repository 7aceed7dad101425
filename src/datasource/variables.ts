// Dashboard variables travel beside the query, as data. Nothing is spliced into its text.
import type { ScopedVars } from '@grafana/data';
import type { TemplateSrv } from '@grafana/runtime';

import { type Query, statementOf, type Variable } from '../model/query';

export type Templates = Pick<TemplateSrv, 'replace' | 'getVariables'>;

const MAX_NAMES = 100;

/** A name in brackets may have a field path, as ${__user.login} has. */
const REFERENCE = /\$(\w+)|\$\{([\w.]+)[^}]*\}|\[\[([\w.]+)[^\]]*\]\]/g;

export function referencedNames(query: Query): string[] {
  const text = JSON.stringify([query.sql, statementOf(query)]);
  return [...new Set([...text.matchAll(REFERENCE)].flatMap((match) => match[1] ?? match[2] ?? match[3] ?? []))];
}

/** Choices that a query carries from a dashboard into Explore stand where no variable has their name. */
export function variablesFor(query: Query, templates: Templates, scopedVars: ScopedVars): Query['variables'] {
  const carried = new Map(Object.entries(query.variables ?? {}));
  const entries = referencedNames(query).flatMap((name) => {
    const variable = currentChoice(name, templates, scopedVars) ?? carried.get(name);
    return variable ? [[name, variable] as const] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function currentChoice(name: string, templates: Templates, scopedVars: ScopedVars): Variable | undefined {
  const reference = `\${${name}}`;
  let values: string[] | undefined;
  let isRepeated = Object.hasOwn(scopedVars, name);
  // A format function is the one way to see the values before Grafana joins and quotes them.
  const replaced = templates.replace(reference, scopedVars, (value: unknown, variable?: { type?: string }) => {
    values = [value].flat().map(String);
    isRepeated ||= variable?.type === 'system';
    return '';
  });
  if (!isRepeated && isAll(name, templates, scopedVars)) {
    // The options matter only where All stands for names, as in GROUP BY, and those are few.
    return { all: true, values: values && values.length <= MAX_NAMES ? values : undefined };
  }
  return replaced === reference ? undefined : { values: values ?? [replaced] };
}

function isAll(name: string, templates: Templates, scopedVars: ScopedVars): boolean {
  const variable = templates.getVariables().find((candidate) => candidate.name === name);
  const chosen: unknown = variable && 'current' in variable && variable.current && variable.current.value;
  // The text shows whether a variable nearer to the panel hides the dashboard's.
  return [chosen].flat().includes('$__all') && templates.replace(`\${${name}:text}`, scopedVars) === 'All';
}

/** The variables that a query can use, spelled as in a query. */
export function variableNames(templates: Templates): string[] {
  return templates
    .getVariables()
    .filter(({ type }) => !['adhoc', 'groupby', 'datasource'].includes(type))
    .map(({ name }) => `$${name}`);
}
