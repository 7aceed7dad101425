// Settings that are typed as text. A parser throws an Error that says what to type.

export function parseNumber(text: string): number {
  const number = Number(text);
  if (!Number.isFinite(number)) {
    throw new Error('Enter a number.');
  }
  return number;
}

/** Undoes the binary noise of scaling, so that 1 − 0.99 is 0.01. */
export function tidy(number: number): number {
  return Number(number.toPrecision(12));
}

export function confidenceOf(delta: number): number {
  return Number((100 - 100 * delta).toFixed(12));
}

export function deltaOf(confidence: number): number {
  return Number((1 - confidence / 100).toFixed(14));
}

export function parseAdjacency(text: string): Record<string, string[]> {
  const advice = 'Enter a JSON object of lists, such as {"CA": ["OR", "NV"]}.';
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    throw new Error(advice);
  }
  const isNames = (list: unknown): boolean => Array.isArray(list) && list.every((name) => typeof name === 'string');
  if (typeof parsed !== 'object' || !parsed || Array.isArray(parsed) || !Object.values(parsed).every(isNames)) {
    throw new Error(advice);
  }
  return parsed as Record<string, string[]>;
}

export function parseLines(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
}

export function parseTypes(text: string): Record<string, string> {
  const entries = parseLines(text).map((line) => {
    const [, column, type] = /^(.+?)\s*=\s*(text|integer|float|boolean|time|skip)$/.exec(line) ?? [];
    if (!column || !type) {
      throw new Error(`Write "${line}" as column=type. The types are text, integer, float, boolean, time and skip.`);
    }
    return [column, type];
  });
  return Object.fromEntries(entries);
}

export function typesText(types: Record<string, string>): string {
  return Object.entries(types)
    .map(([column, type]) => `${column}=${type}`)
    .join('\n');
}

/** Starts a line at each clause of a one-line statement, outside quotes and brackets. */
export function breakClauses(sql: string): string {
  let depth = 0;
  return sql.replace(
    /'[^']*'|"[^"]*"|[()]| (FROM|WHERE|GROUP BY|HAVING|ORDER BY|LIMIT|UNION ALL)(?= )/g,
    (token, clause?: string) => {
      depth += Number(token === '(') - Number(token === ')');
      return clause && depth === 0 ? `\n${clause}` : token;
    },
  );
}

/** The message of an Error, or of a failed request to a resource route. */
export function errorText(error: unknown): string {
  const failure = error as {
    data?: { error?: string; message?: string };
    message?: string;
    statusText?: string;
  } | null;
  return (
    failure?.data?.error || failure?.data?.message || failure?.message || failure?.statusText || 'The request failed.'
  );
}
