import { Checkbox, RadioButtonGroup } from '@grafana/ui';
import React, { type ReactElement, useState } from 'react';

import { Choice, labelledOptions } from '../controls/Choice';
import { AmountInput, COUNT } from '../controls/inputs';
import { AddButton, Row, Term, Word } from '../controls/layout';
import { DEFAULT_TOP } from '../model/defaults';
import type { Aggregate, Order, Ranking, Statement } from '../model/query';
import {
  aggregateText,
  COUNT_ROWS,
  hasSeries,
  joinRanking,
  keyText,
  orNothing,
  splitRanking,
  unaliased,
} from '../model/statement';
import { AggregateInput } from './Aggregates';
import type { ClauseProps } from './clause';

const ENDS = [
  { value: 'all', label: 'All' },
  { value: 'top', label: 'Top' },
  { value: 'bottom', label: 'Bottom' },
];

/** The top or bottom t, and under it what is left of ORDER BY and LIMIT. */
export function Ordering({ statement, source, onChange }: ClauseProps): ReactElement {
  const { ranking, rest } = splitRanking(statement);
  const rank = (next: Ranking | undefined): void => onChange(joinRanking(rest, next));
  const pickEnd = (end: string): void => {
    const start = ranking ?? { by: unaliased(statement.aggregates?.[0] ?? COUNT_ROWS), limit: DEFAULT_TOP };
    rank(end === 'all' ? undefined : { ...start, desc: end === 'top' });
  };
  const series = hasSeries(statement);
  return (
    <>
      <Row label="Keep" tooltip="Series are ranked once, over the whole time range.">
        <RadioButtonGroup
          options={ENDS}
          value={ranking ? (ranking.desc ? 'top' : 'bottom') : 'all'}
          onChange={pickEnd}
        />
        {ranking && (
          <Term name="Ranking">
            <AmountInput
              label="How many"
              width={8}
              rule={COUNT}
              value={ranking.limit}
              variable={ranking.limitVariable}
              onCommit={(limit, limitVariable) =>
                rank({ ...ranking, limit: limitVariable ? undefined : (limit ?? DEFAULT_TOP), limitVariable })
              }
            />
            <Word>{series ? 'series by' : 'groups by'}</Word>
            <RankedBy
              value={ranking.by}
              statement={statement}
              source={source}
              onChange={(by) => rank({ ...ranking, by: unaliased(by) })}
            />
            <Word>
              <Checkbox
                label="and the rest as Other"
                value={Boolean(statement.other)}
                onChange={() => onChange({ ...statement, other: !statement.other || undefined })}
              />
            </Word>
          </Term>
        )}
      </Row>
      <OrderBy
        statement={rest}
        breaksTies={Boolean(ranking) && !series}
        onChange={(next) => onChange(joinRanking(next, ranking))}
      />
    </>
  );
}

const ANOTHER = { value: '', label: 'another aggregate' };

interface RankedByProps extends Omit<ClauseProps, 'onChange'> {
  value: Aggregate;
  onChange(value: Aggregate): void;
}

/** One of the shown aggregates by its name, or the controls for any other. */
function RankedBy({ value, statement: { aggregates = [] }, source, onChange }: RankedByProps): ReactElement {
  const [wantsAnother, setWantsAnother] = useState(false);
  const named = (name: string): Aggregate | undefined => aggregates.find((shown) => aggregateText(shown) === name);
  const isShown = !wantsAnother && Boolean(named(aggregateText(value)));
  const pick = (name: string): void => {
    setWantsAnother(name === ANOTHER.value);
    onChange(named(name) ?? value);
  };
  const options = aggregates.map((shown) => ({
    value: aggregateText(shown),
    label: shown.alias || aggregateText(shown),
  }));
  return (
    <>
      <Choice
        label="Ranked by"
        value={isShown ? aggregateText(value) : ANOTHER.value}
        options={[...options, ANOTHER]}
        onChange={pick}
      />
      {!isShown && <AggregateInput value={value} source={source} onChange={onChange} />}
    </>
  );
}

export function Direction({ desc, onChange }: { desc?: boolean; onChange(desc: boolean): void }): ReactElement {
  return (
    <Choice
      label="Direction"
      value={desc ? 'desc' : 'asc'}
      options={labelledOptions({ asc: 'ascending', desc: 'descending' })}
      onChange={(direction) => onChange(direction === 'desc')}
    />
  );
}

interface OrderByProps {
  statement: Statement;
  /** The ranking above has taken the first term and the limit. */
  breaksTies: boolean;
  onChange(statement: Statement): void;
}

function OrderBy({ statement, breaksTies, onChange }: OrderByProps): ReactElement {
  const { orderBy = [], groupBy = [], aggregates = [], limit, limitVariable } = statement;
  const nameOf = ({ key = 0, aggregate }: Order): string => (aggregate ? aggregateText(aggregate) : String(key));
  const candidates: Order[] = [
    ...groupBy.map((_, key) => ({ key })),
    ...[...aggregates, COUNT_ROWS].map((aggregate) => ({ aggregate: unaliased(aggregate) })),
    ...orderBy,
  ];
  const terms = new Map(candidates.map((term) => [nameOf(term), term]));
  const options = [...terms].map(([value, { key }]) => ({
    value,
    label: key === undefined ? value : keyText(groupBy[key] ?? {}),
  }));
  const unused = candidates.find((term) => !orderBy.some((order) => nameOf(order) === nameOf(term)));
  const splice = (index: number, ...items: Order[]): void =>
    onChange({ ...statement, orderBy: orNothing(orderBy.toSpliced(index, 1, ...items)) });
  return (
    <Row
      label={breaksTies ? 'Then by' : 'Order by'}
      tooltip="With no order, bars are ranked highest first, and bins and times run upward."
    >
      {orderBy.map((order, index) => (
        <Term key={index} name={`Order ${index + 1}`} onRemove={() => splice(index)}>
          <Choice
            label="Term"
            value={nameOf(order)}
            options={options}
            onChange={(name) => splice(index, { ...terms.get(name), desc: order.desc })}
          />
          <Direction desc={order.desc} onChange={(desc) => splice(index, { ...order, desc })} />
        </Term>
      ))}
      <AddButton label="Add order" onClick={unused && (() => splice(orderBy.length, unused))} />
      {!breaksTies && (orderBy.length > 0 || (limit ?? limitVariable) !== undefined) && (
        <AmountInput
          label="Limit"
          placeholder="limit"
          rule={COUNT}
          value={limit}
          variable={limitVariable}
          onCommit={(next, variable) => onChange({ ...statement, limit: next, limitVariable: variable })}
        />
      )}
    </Row>
  );
}
