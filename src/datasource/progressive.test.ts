import {
  type DataFrameJSON,
  dataFrameFromJSON,
  type DataQueryResponse,
  FieldType,
  type LiveChannelEvent,
} from '@grafana/data';
import { LiveChannelConnectionState, LiveChannelEventType, LoadingState } from '@grafana/data';
import { BehaviorSubject, of, Subject } from 'rxjs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

import { followPending, SILENCE_MS, type StreamMessage } from './progressive';

const PENDING = { pending: true, stream: 'query/1' };

function frame(refId: string, value?: number, custom?: object): DataFrameJSON {
  const fields = value === undefined ? [] : [{ name: 'v', type: FieldType.number }];
  return { schema: { refId, fields, meta: { custom } }, data: { values: fields.map(() => [value]) } };
}

/** Follows a first response. Asking again gives 99. */
function follow(...frames: DataFrameJSON[]) {
  const events = new Subject<LiveChannelEvent<StreamMessage>>();
  const connected = new BehaviorSubject(true);
  const seen: string[] = [];
  const describe = ({ state = LoadingState.Done, data, errors = [] }: DataQueryResponse) =>
    [
      state,
      ...data.map((f) => `${f.refId}=${f.fields[0].values}`),
      ...errors.map((e) => `${e.refId}: ${e.message}`),
    ].join(' ');
  const subscription = followPending({ data: frames.map(dataFrameFromJSON) }, ['A', 'B'], {
    connected,
    subscribe: () => events,
    askAgain: (refId) => of({ data: [dataFrameFromJSON(frame(refId, 99))] }),
  }).subscribe((response) => seen.push(describe(response)));
  const send = (message: StreamMessage) => events.next({ type: LiveChannelEventType.Message, message });
  const status = (state: LiveChannelConnectionState, error?: string) =>
    events.next({ type: LiveChannelEventType.Status, id: '', timestamp: 0, state, error });
  return { events, connected, seen, subscription, send, status };
}

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test('a fast answer never touches Live', () => {
  const { seen, events, subscription } = follow(frame('A', 1));
  expect([seen, events.observed, subscription.closed]).toEqual([['Done A=1'], false, true]);
});

test('a slow answer paints early, refines and ends, beside a fast one', () => {
  const { seen, send, status, events } = follow(frame('A', 1, PENDING), frame('B', 7));
  status(LiveChannelConnectionState.Pending);
  status(LiveChannelConnectionState.Connected);
  send({ frames: [frame('A', 2)] });
  send({ frames: [frame('A', 3)], done: true });
  expect(seen).toEqual(['Streaming A=1 B=7', 'Streaming A=2 B=7', 'Done A=3 B=7']);
  expect(events.observed).toBe(false);
});

test('an answer with no round yet is loading, not empty', () => {
  expect(follow(frame('A', undefined, PENDING)).seen).toEqual(['Loading']);
});

test('a failure takes the partial answer away', () => {
  const { seen, send } = follow(frame('A', 1, PENDING));
  send({ frames: [], done: true, error: 'the table is damaged' });
  expect(seen.at(-1)).toBe('Error A: the table is damaged');
});

test.each<[string, (run: ReturnType<typeof follow>) => void]>([
  ['the connection drops', ({ connected }) => connected.next(false)],
  ['the subscription is refused', ({ status }) => status(LiveChannelConnectionState.Pending, 'permission denied')],
  ['the channel shuts down', ({ status }) => status(LiveChannelConnectionState.Shutdown)],
  ['the stream ends early', ({ events }) => events.complete()],
  ['the stream falls silent', () => vi.advanceTimersByTime(SILENCE_MS)],
  ['the answer is too large for Live', ({ send }) => send({ done: true, refetch: true, error: 'too large' })],
])('QueryData finishes the answer when %s', (_, mishap) => {
  const run = follow(frame('A', 1, PENDING));
  mishap(run);
  expect([run.seen, run.events.observed]).toEqual([['Streaming A=1', 'Done A=99'], false]);
});

test('leaving the panel leaves the channel', () => {
  const { events, subscription } = follow(frame('A', 1, PENDING));
  expect(events.observed).toBe(true);
  subscription.unsubscribe();
  expect(events.observed).toBe(false);
});
