import { CoreApp } from '@grafana/data';
import { Checkbox } from '@grafana/ui';
import React, { type ReactElement } from 'react';

import { COUNT, NOT_NEGATIVE, NumberInput, type NumberRule, PERCENT, POSITIVE } from '../controls/inputs';
import { Fold, Row, Word } from '../controls/layout';
import { binder, ChoiceSetting, NumberSetting, SwitchSetting, TextSetting } from '../controls/settings';
import { accuracySummary } from '../model/accuracy';
import { type Accuracy, DEFAULT_HEIGHT_PX } from '../model/query';
import { confidenceOf, deltaOf, parseAdjacency, tidy } from '../model/text';

const CONFIDENCE: NumberRule = {
  allows: (value) => value > 0 && deltaOf(value) > 0,
  advice: 'Enter more than 0 and less than 100.',
};
const SOME_PERCENT: NumberRule = {
  allows: (value) => value > 0 && value <= 100,
  advice: 'Enter more than 0, up to 100.',
};

const COMPARE = {
  '': 'Automatic',
  all: 'Every pair of groups',
  neighbours: 'Neighbouring points',
  adjacent: 'Adjacent regions',
};
const WINNERS = { '': 'In alerts and without an axis', true: 'Always', false: 'Never' };
const ALGORITHMS = {
  '': 'Adaptive',
  ifocus: 'IFocus',
  irefine: 'IRefine',
  roundrobin: 'Round robin',
  scan: 'Full scan',
};

interface Props {
  accuracy: Accuracy;
  app?: CoreApp;
  onChange(accuracy: Accuracy): void;
}

interface GroupProps {
  accuracy: Accuracy;
  isAlert: boolean;
  set(change: Accuracy): void;
}

export function AccuracyOptions({ accuracy, app, onChange }: Props): ReactElement {
  const isAlert = app === CoreApp.UnifiedAlerting;
  const group: GroupProps = { accuracy, isAlert, set: (change) => onChange({ ...accuracy, ...change }) };
  const { exact, delta, resolution } = accuracy;
  return (
    <>
      <Row
        label="Accuracy"
        tooltip="Confidence is the chance that the whole picture is right. Groups within the tolerance of each other on screen may swap places."
      >
        <Word>
          <Checkbox label="Exact" value={Boolean(exact)} onChange={() => group.set({ exact: !exact || undefined })} />
        </Word>
        <Word>or with a confidence of</Word>
        <NumberInput
          label="Confidence"
          width={14}
          suffix="%"
          placeholder={isAlert ? '99.9999' : '99'}
          rule={CONFIDENCE}
          disabled={exact}
          value={convert(delta, confidenceOf)}
          onCommit={(percent) => group.set({ delta: convert(percent, deltaOf) })}
        />
        <Word>and a tolerance of</Word>
        <NumberInput
          label="Tolerance"
          width={10}
          suffix="px"
          placeholder={isAlert ? '0' : '1'}
          rule={NOT_NEGATIVE}
          disabled={exact || isAlert || resolution !== undefined}
          {...binder(accuracy, group.set)('tolerancePx')}
        />
      </Row>
      <Fold title="More accuracy options" summary={accuracySummary(accuracy, isAlert)}>
        <Closeness {...group} />
        <Claims {...group} />
        <Effort {...group} />
      </Fold>
    </>
  );
}

function convert(value: number | undefined, by: (value: number) => number): number | undefined {
  return value === undefined ? undefined : tidy(by(value));
}

function Closeness({ accuracy, isAlert, set }: GroupProps): ReactElement {
  const { exact, resolution, valueShare, valueWithin } = accuracy;
  const hasNoAxis = exact || isAlert;
  const bind = binder(accuracy, set);
  return (
    <>
      <NumberSetting
        label="Tolerance in data units"
        disabled={exact}
        help="Takes the place of pixels. With 0, no groups may swap."
        placeholder={isAlert ? '0' : 'from pixels'}
        rule={NOT_NEGATIVE}
        {...bind('resolution')}
      />
      <NumberSetting
        label="Values within"
        disabled={exact || valueWithin !== undefined}
        help="How far a number may be off, as a share of the axis. 0 promises only the order."
        suffix="%"
        placeholder="2"
        rule={PERCENT}
        value={convert(valueShare, (share) => share * 100)}
        onCommit={(percent) => set({ valueShare: convert(percent, (value) => value / 100) })}
      />
      <NumberSetting
        label="Values within, in data units"
        disabled={exact}
        help="Takes the place of the share."
        placeholder="from the share"
        rule={POSITIVE}
        {...bind('valueWithin')}
      />
      <NumberSetting
        label="Saved height"
        disabled={hasNoAxis || resolution !== undefined}
        help="For Explore and public dashboards, where no panel can be measured."
        suffix="px"
        placeholder={String(DEFAULT_HEIGHT_PX)}
        rule={POSITIVE}
        {...bind('heightPx')}
      />
      <NumberSetting
        label="Axis minimum"
        disabled={hasNoAxis}
        help="Used when the panel fixes neither end."
        placeholder="from the data"
        {...bind('axisMin')}
      />
      <NumberSetting
        label="Axis maximum"
        disabled={hasNoAxis}
        help="Used when the panel fixes neither end."
        placeholder="from the data"
        {...bind('axisMax')}
      />
    </>
  );
}

function Claims({ accuracy, set }: GroupProps): ReactElement {
  const { exact, compare, adjacency, settledShare, exactWinners } = accuracy;
  const bind = binder(accuracy, set);
  return (
    <>
      <ChoiceSetting
        label="Must compare correctly"
        disabled={exact}
        help="Automatic is neighbours for a trend, and every pair for bars."
        labels={COMPARE}
        {...bind('compare')}
      />
      {(compare === 'adjacent' || adjacency) && (
        <TextSetting
          label="Adjacent regions"
          disabled={exact || Boolean(compare && compare !== 'adjacent')}
          help="Each region's neighbours, as JSON."
          rows={3}
          placeholder='{"CA": ["OR", "NV", "AZ"]}'
          value={adjacency && JSON.stringify(adjacency)}
          onCommit={(text) => set({ adjacency: text ? parseAdjacency(text) : undefined })}
        />
      )}
      <NumberSetting
        label="Pairs to settle"
        disabled={exact}
        help="Below 100, the other pairs may be in the wrong order."
        suffix="%"
        placeholder="100"
        rule={SOME_PERCENT}
        value={convert(settledShare, (share) => share * 100)}
        onCommit={(percent) => set({ settledShare: convert(percent, (value) => value / 100) })}
      />
      <SwitchSetting
        label="Order of series"
        disabled={exact || Boolean(compare && compare !== 'neighbours')}
        help="Lines are also in the right order at each time."
        byDefault
        {...bind('seriesOrder')}
      />
      <ChoiceSetting
        label="Exact values"
        disabled={exact}
        help="Samples to find the top groups, then reads all their rows."
        labels={WINNERS}
        value={exactWinners?.toString()}
        onCommit={(next) => set({ exactWinners: next ? next === 'true' : undefined })}
      />
    </>
  );
}

function Effort({ accuracy, set }: GroupProps): ReactElement {
  const { algorithm, exact } = accuracy;
  const bind = binder(accuracy, set);
  return (
    <>
      <NumberSetting
        label="Time budget"
        help="An answer that is cut short says that it is not certified."
        suffix="ms"
        placeholder="none"
        rule={COUNT}
        {...bind('maxMillis')}
      />
      <NumberSetting
        label="Row budget"
        help="The same, counted in rows read."
        placeholder="none"
        rule={COUNT}
        {...bind('maxRows')}
      />
      <SwitchSetting
        label="Stored totals"
        help="Answers from sums that were kept at loading, where it can."
        byDefault={!algorithm || algorithm === 'adaptive'}
        {...bind('storedTotals')}
      />
      <ChoiceSetting
        label="Algorithm"
        disabled={exact}
        help="The others are for comparison, and read more."
        labels={ALGORITHMS}
        value={algorithm === 'adaptive' ? undefined : algorithm}
        onCommit={(next) => set({ algorithm: next })}
      />
    </>
  );
}
