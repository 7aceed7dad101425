import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { useStyles2 } from '@grafana/ui';
import React, { type ReactElement, type ReactNode } from 'react';

interface Props {
  label: string;
  headings: ReactNode[];
  /** Keeps the last column from wrapping too. */
  oneLine?: boolean;
  children: ReactNode;
}

export function PlainTable({ label, headings, oneLine = false, children }: Props): ReactElement {
  return (
    <div className={useStyles2(tableStyle, oneLine)}>
      <table aria-label={label}>
        <thead>
          <tr>
            {headings.map((heading, index) => (
              <th key={index}>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

function tableStyle(theme: GrafanaTheme2, oneLine: boolean): string {
  return css({
    overflowX: 'auto',
    table: { width: '100%' },
    'th, td': {
      padding: theme.spacing(0.75, 2, 0.75, 0),
      borderBottom: `1px solid ${theme.colors.border.weak}`,
      textAlign: 'left',
      verticalAlign: 'top',
      whiteSpace: 'nowrap',
    },
    'td:last-child': { whiteSpace: oneLine ? 'nowrap' : 'normal' },
  });
}
