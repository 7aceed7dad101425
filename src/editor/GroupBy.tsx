import { Button } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { Choice, labelledOptions } from '../controls/Choice';
import { AmountInput, POSITIVE } from '../controls/inputs';
import { AddButton, Row, Term, Word } from '../controls/layout';
import { type Column, findNamed, isNumeric } from '../model/catalog';
import type { Key } from '../model/query';
import { removeKey, setKey } from '../model/statement';
import { type ClauseProps, columnOptions } from './clause';
import { AliasInput, OperandInput } from './OperandInput';

const PARTS: Record<string, string> = { 'part:hour': 'hour of day', 'part:dayOfWeek': 'day of week' };
const EACH_INSTANT = 'none';
const GRAINS: Record<string, string> = {
  auto: 'automatic buckets',
  ...Object.fromEntries(
    ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'].map((unit) => [unit, `per ${unit}`]),
  ),
  ...PARTS,
  [EACH_INSTANT]: 'each distinct time',
};

export function GroupBy({ statement, source: { columns, timeColumn }, onChange }: ClauseProps): ReactElement {
  const { groupBy = [] } = statement;
  const set = (index: number, key: Key): void => onChange(setKey(statement, index, key));
  const keyOn = (name: string): Key =>
    findNamed(columns, name)?.type === 'time' ? { column: name, bucket: 'auto' } : { column: name };
  const unused = columns.filter(
    ({ name }) => !groupBy.some((key) => (key.column ?? key.expression ?? timeColumn) === name),
  );
  const next = unused.find(({ type }) => type === 'text') ?? unused.find(({ type }) => type !== 'time') ?? unused[0];
  const canBucket = timeColumn && !groupBy.some((key) => key.bucket);
  return (
    <Row
      label="Group by"
      tooltip="A number can be binned for a histogram. A time can be bucketed for a trend: pick a unit, or type a width such as 15m."
    >
      {groupBy.map((key, index) => (
        <Term key={index} name={`Key ${index + 1}`} onRemove={() => onChange(removeKey(statement, index))}>
          <OperandInput
            value={{ column: key.column ?? timeColumn, expression: key.expression }}
            options={columnOptions(columns)}
            onChange={({ column, expression }) => set(index, column ? keyOn(column) : { expression, alias: key.alias })}
          />
          <Grain
            value={key}
            column={key.expression ? undefined : findNamed(columns, key.column ?? timeColumn)}
            onChange={(changed) => set(index, changed)}
          />
          {key.timeZone && <Word>in {key.timeZone}</Word>}
          {(key.alias || key.bin || key.binVariable || key.part || key.expression) && (
            <>
              <Word>as</Word>
              <AliasInput value={key.alias} onCommit={(alias) => set(index, { ...key, alias })} />
            </>
          )}
        </Term>
      ))}
      <AddButton label="Add key" onClick={next && (() => set(groupBy.length, keyOn(next.name)))} />
      {canBucket && (
        <Button
          type="button"
          variant="secondary"
          icon="clock-nine"
          onClick={() => set(groupBy.length, keyOn(timeColumn))}
        >
          Over time
        </Button>
      )}
    </Row>
  );
}

function Grain({
  value,
  column,
  onChange,
}: {
  value: Key;
  column?: Column;
  onChange(key: Key): void;
}): ReactElement | null {
  if (column?.type === 'time' || value.bucket || value.part) {
    const pick = (grain: string): void => {
      const part = grain in PARTS ? grain.replace('part:', '') : undefined;
      const bucket = part || grain === EACH_INSTANT ? undefined : grain;
      onChange({ ...value, column: value.column ?? column?.name, bucket, part, timeZone: bucket && value.timeZone });
    };
    const grain = value.part ? `part:${value.part}` : (value.bucket ?? EACH_INSTANT);
    return <Choice label="Time bucket" custom value={grain} options={labelledOptions(GRAINS)} onChange={pick} />;
  }
  if (isNumeric(column) || value.bin || value.binVariable) {
    return (
      <AmountInput
        label="Bin width"
        placeholder="bin width"
        rule={POSITIVE}
        value={value.bin}
        variable={value.binVariable}
        onCommit={(bin, binVariable) => onChange({ ...value, bin, binVariable })}
      />
    );
  }
  return null;
}
