import type { DataSourcePluginOptionsEditorProps } from '@grafana/data';
import { Button, Field, FieldSet, IconButton, SecretInput, SecretTextArea, Stack } from '@grafana/ui';
import React, { type ReactElement, useId } from 'react';

import { COUNT } from '../controls/inputs';
import { binder, NumberSetting, SwitchSetting, TextSetting } from '../controls/settings';
import type { ClickHouse, Secrets, Settings } from '../model/settings';

const HEADER_NAME = /^[\w.-]+$/;

interface SecretProps {
  id: string;
  value: string;
  isConfigured: boolean;
  onChange(event: React.FormEvent<HTMLInputElement | HTMLTextAreaElement>): void;
  onReset(): void;
}

export function ClickHouseSettings({
  options,
  onOptionsChange,
}: DataSourcePluginOptionsEditorProps<Settings, Secrets>): ReactElement {
  const id = useId();
  const { jsonData, secureJsonData, secureJsonFields } = options;
  const { clickhouse = {} } = jsonData;
  const set = (change: ClickHouse): void =>
    onOptionsChange({ ...options, jsonData: { ...jsonData, clickhouse: { ...clickhouse, ...change } } });
  const bind = binder(clickhouse, set);
  const setUrl = (url: string | undefined): void => {
    // Everyone who can query the data source can read jsonData.
    if (/@|[?&]password=/i.test(url ?? '')) {
      throw new Error('Leave the login out of the URL, and enter it below, where the password is kept secret.');
    }
    set({ url: url?.trim() });
  };
  const secret = (name: keyof Secrets): SecretProps => {
    const setSecret = (value: string): void =>
      onOptionsChange({
        ...options,
        secureJsonData: { ...secureJsonData, [name]: value },
        secureJsonFields: { ...secureJsonFields, [name]: false },
      });
    return {
      id: `${id}-${encodeURIComponent(name)}`,
      value: secureJsonData?.[name] ?? '',
      isConfigured: Boolean(secureJsonFields?.[name]),
      onChange: (event) => setSecret(event.currentTarget.value),
      onReset: () => setSecret(''),
    };
  };
  const { headers = [] } = clickhouse;
  // A saved value cannot be read, so it cannot move to another name. It is cleared with its header.
  const replaceHeader = (at: number, ...names: string[]): void => {
    if (names.some((name) => !HEADER_NAME.test(name) || headers.some((other, i) => i !== at && other === name))) {
      throw new Error('Give each header a name of its own, such as X-Api-Key, without spaces or a colon.');
    }
    const left = headers.flatMap((other, i) => (i === at ? names : [other]));
    const old = `header.${headers[at]}` as const;
    onOptionsChange({
      ...options,
      jsonData: { ...jsonData, clickhouse: { ...clickhouse, headers: left.length > 0 ? left : undefined } },
      ...(headers[at] && {
        secureJsonData: { ...secureJsonData, [old]: '' },
        secureJsonFields: { ...secureJsonFields, [old]: false },
      }),
    });
  };
  const pem = (name: keyof Secrets, label: string, description: string, kind: string): ReactElement => (
    <Field label={label} description={description}>
      <SecretTextArea {...secret(name)} cols={39} rows={3} placeholder={`-----BEGIN ${kind}-----`} />
    </Field>
  );
  return (
    <>
      <FieldSet label="Server">
        <TextSetting
          label="URL"
          help="The HTTP interface, usually on port 8123, or 8443 with TLS."
          width={40}
          placeholder="http://localhost:8123"
          value={clickhouse.url}
          onCommit={setUrl}
        />
        <TextSetting label="Database" width={40} placeholder="default" {...bind('database')} />
        <NumberSetting
          label="Timeout"
          help="For each request to the server."
          width={40}
          suffix="s"
          placeholder="60"
          rule={COUNT}
          {...bind('timeoutSeconds')}
        />
      </FieldSet>
      <FieldSet label="Login">
        <TextSetting label="User" help="One that may only read." width={40} placeholder="default" {...bind('user')} />
        <Field label="Password">
          <SecretInput {...secret('password')} width={40} autoComplete="new-password" />
        </Field>
      </FieldSet>
      <FieldSet label="TLS">
        {pem('tlsCACert', 'CA certificate', 'In PEM, if a private authority signed the server’s.', 'CERTIFICATE')}
        {pem('tlsClientCert', 'Client certificate', 'In PEM, for a server that asks who is calling.', 'CERTIFICATE')}
        {pem('tlsClientKey', 'Client key', 'The private key of that certificate.', 'PRIVATE KEY')}
        <SwitchSetting
          label="Skip TLS verification"
          help="Accepts any certificate, also an impostor's."
          {...bind('tlsSkipVerify')}
        />
      </FieldSet>
      <FieldSet label="HTTP headers">
        {headers.map((name, at) => (
          <Stack key={at} gap={1} alignItems="center" role="group" aria-label={`Header ${at + 1}`}>
            <TextSetting
              label="Name"
              placeholder="X-Api-Key"
              value={name}
              onCommit={(next = '') => next.trim() !== name && replaceHeader(at, next.trim())}
            />
            <Field label="Value" disabled={name === ''}>
              <SecretInput {...secret(`header.${name}`)} width={40} autoComplete="off" />
            </Field>
            <IconButton name="trash-alt" tooltip={`Remove header ${at + 1}`} onClick={() => replaceHeader(at)} />
          </Stack>
        ))}
        <Button
          variant="secondary"
          icon="plus"
          disabled={headers.includes('')}
          onClick={() => set({ headers: [...headers, ''] })}
        >
          Add a header
        </Button>
      </FieldSet>
    </>
  );
}
