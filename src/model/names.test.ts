import { readFileSync } from 'node:fs';

import { expect, test } from 'vitest';

import { RESERVED } from './names';

test("the reserved words are the parser's", () => {
  const source = readFileSync('internal/sql/words.go', 'utf8');
  const [classify = ''] = /^func classify\([^]*?^}/m.exec(source) ?? [];
  const words = [...classify.matchAll(/"([A-Z_]+)"/g)].map(([, word]) => word);
  expect([...RESERVED].sort()).toEqual(words.sort());
});
