import { createRequire } from 'node:module';

import { defineConfig } from 'vitest/config';

// Node cannot load the ES modules of @grafana/data, which are written for bundlers.
const alias = { '@grafana/data': createRequire(import.meta.url).resolve('@grafana/data') };

export default defineConfig({
  test: {
    projects: [
      { test: { name: 'unit', include: ['src/**/*.test.ts'], isolate: false, alias } },
      {
        test: {
          name: 'browser',
          include: ['tests/browser/*.test.ts'],
          globalSetup: 'tests/browser/setup.ts',
          fileParallelism: false,
          testTimeout: 90_000,
          hookTimeout: 90_000,
          expect: { poll: { timeout: 30_000 } },
        },
      },
    ],
  },
});
