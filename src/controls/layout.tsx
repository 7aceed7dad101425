import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Button, Icon, IconButton, InlineLabel, Stack, Text, useStyles2 } from '@grafana/ui';
import React, { type ReactElement, type ReactNode, useState } from 'react';

interface RowProps {
  label: string;
  tooltip?: string;
  children: ReactNode;
}

/** One clause of a query. */
export function Row({ label, tooltip, children }: RowProps): ReactElement {
  return (
    <div role="group" aria-label={label} className={useStyles2(getStyles).row}>
      <InlineLabel as="div" width={14} tooltip={tooltip}>
        {label}
      </InlineLabel>
      <Stack gap={1} wrap="wrap" alignItems="flex-start" flex={1} minWidth={0}>
        {children}
      </Stack>
    </div>
  );
}

interface TermProps {
  name: string;
  onRemove?: () => void;
  children: ReactNode;
}

/** The controls of one item of a clause. */
export function Term({ name, onRemove, children }: TermProps): ReactElement {
  const styles = useStyles2(getStyles);
  return (
    <div role="group" aria-label={name} className={styles.term}>
      {children}
      {onRemove && (
        <span className={styles.word}>
          <IconButton name="times" tooltip={`Remove ${name.toLowerCase()}`} onClick={onRemove} />
        </span>
      )}
    </div>
  );
}

/** Text between the controls of a row. */
export function Word({ children }: { children: ReactNode }): ReactElement {
  return <span className={useStyles2(getStyles).word}>{children}</span>;
}

export function AddButton({ label, onClick }: { label: string; onClick?: () => void }): ReactElement {
  return (
    <Button
      type="button"
      variant="secondary"
      icon="plus"
      tooltip={label}
      aria-label={label}
      disabled={!onClick}
      onClick={onClick}
    />
  );
}

interface FoldProps {
  title: string;
  /** Shown while it is closed, so that no setting is hidden. */
  summary: string;
  children: ReactNode;
}

export function Fold({ title, summary, children }: FoldProps): ReactElement {
  const [open, setOpen] = useState(false);
  const styles = useStyles2(getStyles);
  return (
    <section aria-label={title}>
      <button type="button" aria-expanded={open} className={styles.toggle} onClick={() => setOpen(!open)}>
        <Icon name={open ? 'angle-down' : 'angle-right'} />
        <Text variant="bodySmall" weight="medium">
          {title}
        </Text>
        {!open && (
          <Text variant="bodySmall" color="secondary">
            {summary}
          </Text>
        )}
      </button>
      {open && <div className={styles.fields}>{children}</div>}
    </section>
  );
}

function getStyles(theme: GrafanaTheme2): Record<'row' | 'term' | 'word' | 'toggle' | 'fields', string> {
  return {
    row: css({ display: 'flex', alignItems: 'flex-start' }),
    term: css({ display: 'flex', flexWrap: 'wrap', alignItems: 'flex-start', gap: theme.spacing(0.5) }),
    word: css({
      display: 'inline-flex',
      alignItems: 'center',
      minHeight: theme.spacing(theme.components.height.md),
      color: theme.colors.text.secondary,
    }),
    toggle: css({
      display: 'flex',
      alignItems: 'center',
      gap: theme.spacing(1),
      width: '100%',
      padding: theme.spacing(0.5, 0),
      border: 'none',
      background: 'none',
      color: theme.colors.text.primary,
      textAlign: 'left',
    }),
    fields: css({
      display: 'grid',
      gridTemplateColumns: `repeat(auto-fill, minmax(${theme.spacing(30)}, 1fr))`,
      columnGap: theme.spacing(3),
      padding: theme.spacing(1, 0, 0, 3),
      '> *': { justifyContent: 'space-between' },
    }),
  };
}
