import { formattedValueToString, getValueFormat } from '@grafana/data';
import { Alert, Box, Button, Icon, Modal, Stack, Text } from '@grafana/ui';
import React, { type ReactElement, useCallback, useState } from 'react';

import { useLoaded } from '../controls/useLoaded';
import { type Entry, listFolder } from './routes';

export interface Picked extends Pick<Entry, 'name' | 'glob'> {
  path: string;
}

interface Props {
  uid: string;
  title: string;
  foldersOnly?: boolean;
  onPick(picked: Picked): void;
}

/** A button that opens a view of the files under the root. */
export function FilePicker({ title, onPick, ...rest }: Props): ReactElement {
  const [open, setOpen] = useState(false);
  const pick = (picked: Picked): void => {
    setOpen(false);
    onPick(picked);
  };
  return (
    <>
      <Button type="button" variant="secondary" icon="folder-open" aria-label={title} onClick={() => setOpen(true)}>
        Browse
      </Button>
      {open && (
        <Modal isOpen title={title} onDismiss={() => setOpen(false)}>
          <Folder {...rest} onPick={pick} />
        </Modal>
      )}
    </>
  );
}

function Folder({ uid, foldersOnly, onPick }: Omit<Props, 'title'>): ReactElement {
  const [trail, setTrail] = useState<Entry[]>([]);
  const folder = trail.map(({ name }) => name).join('/');
  const { value: listing, error } = useLoaded(
    useCallback(async () => ({ ...(await listFolder(uid, folder)), folder }), [uid, folder]),
  );
  const entries =
    listing?.folder === folder ? listing.entries.filter((entry) => entry.folder || !foldersOnly) : undefined;
  const here = trail.at(-1);
  return (
    <Stack direction="column" gap={1}>
      <Stack alignItems="center" justifyContent="space-between">
        <Stack alignItems="center">
          <Button
            type="button"
            size="sm"
            variant="secondary"
            icon="arrow-up"
            disabled={!here}
            onClick={() => setTrail(trail.slice(0, -1))}
          >
            Up
          </Button>
          <Text variant="code">{[listing?.root, folder].filter(Boolean).join('/')}</Text>
        </Stack>
        {here && (
          <Button type="button" size="sm" onClick={() => onPick({ ...here, path: folder })}>
            Use this folder
          </Button>
        )}
      </Stack>
      {error && <Alert title="The folder could not be listed">{error}</Alert>}
      <Box>
        {entries?.map((entry) => (
          <Stack key={entry.name} alignItems="center" gap={0.5}>
            <Icon name={entry.folder ? 'folder' : 'file-alt'} />
            <Button
              type="button"
              variant="secondary"
              fill="text"
              onClick={() => (entry.folder ? setTrail([...trail, entry]) : onPick({ ...entry, path: entry.name }))}
            >
              {entry.name}
            </Button>
            {!entry.folder && (
              <Text color="secondary" variant="bodySmall">
                {formattedValueToString(getValueFormat('bytes')(entry.bytes))}
              </Text>
            )}
          </Stack>
        ))}
      </Box>
      {entries?.length === 0 && <Text color="secondary">There is nothing to choose in here.</Text>}
      {listing?.truncated && (
        <Text color="secondary">Only the first are listed. Use the folder, or type a pattern.</Text>
      )}
    </Stack>
  );
}
