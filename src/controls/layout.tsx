import { css, cx } from '@emotion/css';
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
  /** Draws a border, for a term that holds others. */
  boxed?: boolean;
  children: ReactNode;
}

/** The controls of one item of a clause. */
export function Term({ name, onRemove, boxed, children }: TermProps): ReactElement {
  const styles = useStyles2(getStyles);
  return (
    <div role="group" aria-label={name} className={cx(styles.term, boxed && styles.box)}>
      <Stack gap={0.5} wrap="wrap" alignItems="flex-start" minWidth={0}>
        {children}
      </Stack>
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

export function Code({ children }: { children: string }): ReactElement {
  return <pre className={useStyles2(getStyles).code}>{children}</pre>;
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
  /** Its content is not a grid of settings. */
  plain?: boolean;
  children: ReactNode;
}

export function Fold({ title, summary, plain, children }: FoldProps): ReactElement {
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
      {open && <div className={plain ? undefined : styles.fields}>{children}</div>}
    </section>
  );
}

function getStyles(
  theme: GrafanaTheme2,
): Record<'row' | 'term' | 'word' | 'box' | 'code' | 'toggle' | 'fields', string> {
  return {
    row: css({ display: 'flex', alignItems: 'flex-start' }),
    term: css({ display: 'flex', alignItems: 'flex-start', gap: theme.spacing(0.5) }),
    box: css({
      // The outline takes no room, so the controls stay level with their neighbours.
      outline: `1px dashed ${theme.colors.border.strong}`,
      outlineOffset: 1,
      borderRadius: theme.shape.radius.default,
      margin: theme.spacing(0, 0.5),
      padding: theme.spacing(0, 0.5),
    }),
    code: css({
      flex: 1,
      margin: theme.spacing(0, 0, 0.5),
      padding: theme.spacing(0.75, 1),
      fontSize: theme.typography.bodySmall.fontSize,
      whiteSpace: 'pre-wrap',
      wordBreak: 'normal',
      overflowWrap: 'anywhere',
    }),
    word: css({
      display: 'inline-flex',
      alignItems: 'center',
      minHeight: theme.spacing(theme.components.height.md),
      padding: theme.spacing(0, 0.25),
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
