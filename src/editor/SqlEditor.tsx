import { getTemplateSrv } from '@grafana/runtime';
import { CodeEditor, type Monaco, type MonacoEditor } from '@grafana/ui';
import React, { type ReactElement, useEffect, useRef } from 'react';

import { variableNames } from '../datasource/variables';
import type { Table } from '../model/catalog';
import { suggest, type Suggestion, typedPrefix } from '../model/completion';

interface Props {
  sql: string;
  tables: Table[];
  /** Called with changed text on leaving the editor, and on Ctrl+Enter or Ctrl+S. */
  onCommit(sql: string): void;
}

const LINE_PX = 19;

export function SqlEditor(props: Props): ReactElement {
  // Monaco keeps the callbacks that it was mounted with.
  const latest = useRef(props);
  useEffect(() => {
    latest.current = props;
  });

  const onMount = (editor: MonacoEditor, monaco: Monaco): void => {
    const completion = addCompletion(editor, monaco, () => latest.current.tables);
    editor.onDidDispose(() => completion.dispose());
    editor.addAction({
      id: 'ifocus.run',
      label: 'Run query',
      keybindings: [monaco.KeyMod.CtrlCmd | monaco.KeyCode.Enter],
      run: () => latest.current.onCommit(editor.getValue()),
    });
  };
  const lines = Math.min(Math.max(props.sql.split('\n').length + 1, 7), 24);
  return (
    <CodeEditor
      language="sql"
      value={props.sql}
      height={lines * LINE_PX}
      showLineNumbers
      monacoOptions={{ wordWrap: 'on', scrollBeyondLastLine: false }}
      onEditorDidMount={onMount}
      onSave={(sql) => latest.current.onCommit(sql)}
      onBlur={(sql) => sql !== latest.current.sql && latest.current.onCommit(sql)}
    />
  );
}

/** CodeEditor's own completion is case-sensitive and offers nothing after a bracket. */
function addCompletion(editor: MonacoEditor, monaco: Monaco, tables: () => Table[]): { dispose(): void } {
  const { Class, Field, Variable, Function, Keyword } = monaco.languages.CompletionItemKind;
  const kinds: Record<Suggestion['kind'], number> = {
    table: Class,
    column: Field,
    variable: Variable,
    function: Function,
    keyword: Keyword,
  };
  return monaco.languages.registerCompletionItemProvider('sql', {
    triggerCharacters: ['$'],
    provideCompletionItems: (model, position) => {
      if (model !== editor.getModel()) {
        return undefined;
      }
      const sql = model.getValue();
      const cursor = model.getOffsetAt(position);
      const range = monaco.Range.fromPositions(position.delta(0, -typedPrefix(sql.slice(0, cursor)).length), position);
      const found = suggest(sql, cursor, tables(), variableNames(getTemplateSrv()));
      return {
        suggestions: found.map(({ label, insert, kind, detail }, index) => ({
          label,
          detail,
          range,
          insertText: insert,
          kind: kinds[kind],
          sortText: String(index).padStart(6, '0'),
        })),
      };
    },
  });
}
