import { Alert, Box, Button, Field, IconButton, RadioButtonGroup, Stack, Text } from '@grafana/ui';
import React, { type ReactElement, useCallback } from 'react';

import { binder, TextSetting } from '../controls/settings';
import { useLoaded } from '../controls/useLoaded';
import type { Settings, Watch } from '../model/settings';
import { orNothing } from '../model/statement';
import { parseLines } from '../model/text';
import { FilePicker, type Picked } from './FilePicker';
import { FilePreview } from './FilePreview';
import { LoaderOptions, type WatchProps } from './LoaderOptions';
import { listFolder } from './routes';

const KINDS = [
  { value: false, label: 'Exports' },
  { value: true, label: 'Logs' },
];

interface Props {
  uid: string;
  settings: Settings;
  onChange(change: Partial<Settings>): void;
}

export function StoreSettings({ uid, settings, onChange }: Props): ReactElement {
  const { path, watch = [] } = settings;
  const { value: top, error } = useLoaded(useCallback(() => listFolder(uid, ''), [uid]));
  const splice = (index: number, ...items: Watch[]): void =>
    onChange({ watch: orNothing(watch.toSpliced(index, 1, ...items)) });
  return (
    <>
      {error && (
        <Alert severity="warning" title="The root cannot be shown">
          {error}
        </Alert>
      )}
      {top && (
        <Field label="Root" description="Every path here is under this folder, which Grafana's operator has set.">
          <Text variant="code" element="p">
            {top.root}
          </Text>
        </Field>
      )}
      <Stack alignItems="flex-end">
        <TextSetting
          label="Store folder"
          help="Where the tables are kept."
          width={40}
          value={path}
          onCommit={(next) => {
            if (!next?.trim()) {
              throw new Error('Name a folder, such as store.');
            }
            onChange({ path: next.trim() });
          }}
        />
        <Box marginBottom={2}>
          <FilePicker
            uid={uid}
            title="Choose the store's folder"
            foldersOnly
            onPick={(picked) => onChange({ path: picked.path })}
          />
        </Box>
      </Stack>
      <Stack direction="column" gap={1}>
        <Text element="h3" variant="h3">
          Watched files
        </Text>
        <Text color="secondary" variant="bodySmall">
          A watched table follows its files as they appear, grow and change. Tables that the ifocus command loads into
          the store need no entry.
        </Text>
        {watch.map((entry, index) => (
          <WatchedTable
            key={index}
            uid={uid}
            name={`Watched table ${index + 1}`}
            watch={entry}
            onChange={(change) => splice(index, { ...entry, ...change })}
            onRemove={() => splice(index)}
          />
        ))}
        <div>
          <Button type="button" variant="secondary" icon="plus" onClick={() => splice(watch.length, {})}>
            Watch files
          </Button>
        </div>
      </Stack>
    </>
  );
}

interface TableProps extends WatchProps {
  uid: string;
  name: string;
  onRemove(): void;
}

function WatchedTable({ uid, name, watch, onChange, onRemove }: TableProps): ReactElement {
  const bind = binder(watch, onChange);
  const { table, globs = [] } = watch;
  const add = ({ name: file, glob }: Picked): void =>
    onChange({
      globs: [...new Set([...globs, glob])],
      table: table || file.split('.')[0]?.replace(/[^\p{L}\p{N}]+/gu, '_'),
    });
  return (
    <Box role="group" aria-label={name} padding={2} borderColor="weak" borderStyle="solid" borderRadius="default">
      <Stack gap={2} alignItems="flex-start" justifyContent="space-between">
        <Stack gap={1} wrap="wrap" alignItems="flex-start">
          <TextSetting label="Table" help="Its name in queries." width={22} placeholder="requests" {...bind('table')} />
          <TextSetting
            label="Files"
            help="One folder or pattern a line. ** matches any folders."
            width={46}
            rows={2}
            placeholder="logs/**/*.csv"
            value={globs.join('\n')}
            onCommit={(text = '') => onChange({ globs: parseLines(text) })}
          />
          <Field label="Or pick them" description="Under the root.">
            <FilePicker uid={uid} title="Choose files or a folder" onPick={add} />
          </Field>
        </Stack>
        <IconButton name="trash-alt" tooltip={`Remove ${name.toLowerCase()}`} onClick={onRemove} />
      </Stack>
      <Stack gap={1} wrap="wrap">
        <TextSetting
          label="Keep rows for"
          help="Such as 30d or 12h."
          width={22}
          placeholder="forever"
          {...bind('retention')}
        />
        <Field
          label="The files are"
          description={
            watch.keep
              ? 'Rows stay when their files are rotated away or deleted.'
              : 'The table mirrors the files: deleting one removes its rows.'
          }
        >
          <RadioButtonGroup
            options={KINDS}
            value={Boolean(watch.keep)}
            onChange={(keep) => onChange({ keep: keep || undefined })}
          />
        </Field>
      </Stack>
      <LoaderOptions watch={watch} onChange={onChange} />
      {globs.length > 0 && <FilePreview uid={uid} watch={watch} />}
    </Box>
  );
}
