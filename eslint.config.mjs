import js from '@eslint/js';
import hooks from 'eslint-plugin-react-hooks';
import { defineConfig, globalIgnores } from 'eslint/config';
import typescript from 'typescript-eslint';

// Imports run one way: each folder of src/ may import only these others.
const LAYERS = {
  model: [],
  controls: ['model'],
  datasource: ['model'],
  config: ['model', 'controls'],
  editor: ['model', 'controls', 'datasource'],
  variables: ['model', 'controls', 'datasource', 'editor'],
};

function layer([folder, below]) {
  const regex = `^\\.\\./(?!(${below.join('|')})/)`;
  const message = `src/${folder} may import only from: ${[folder, ...below].join(', ')}.`;
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
}

export default defineConfig(
  globalIgnores(['dist', 'bin', '**/*.js', '**/*.cjs']),
  js.configs.recommended,
  typescript.configs.strict,
  { files: ['**/*.{ts,tsx}'], extends: [hooks.configs.flat.recommended] },
  {
    rules: {
      curly: 'error',
      eqeqeq: 'error',
      'no-console': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['src/**'],
    ignores: ['**/*.test.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  Object.entries(LAYERS).map(layer),
);
