// Finishing, over Grafana Live, the answers that QueryData left pending.
import type { DataFrame, DataFrameJSON, DataQueryError, DataQueryResponse, LiveChannelEvent } from '@grafana/data';
import { dataFrameFromJSON, LiveChannelConnectionState, LiveChannelEventType, LoadingState } from '@grafana/data';
import { catchError, combineLatest, concatWith, defer, EMPTY, ignoreElements, map, merge, mergeMap } from 'rxjs';
import { type Observable, of, startWith, takeWhile, tap, throwError, timeout } from 'rxjs';

import { answerMeta } from '../model/answer';

/** The backend repeats itself far more often than this, so a longer silence is a lost stream. */
export const SILENCE_MS = 15_000;

export interface StreamMessage {
  frames?: DataFrameJSON[] | null;
  done?: boolean;
  error?: string;
  /** The answer is too large for Live, and waits for QueryData. */
  refetch?: boolean;
}

export interface Transport {
  connected: Observable<boolean>;
  subscribe(refId: string, path: string): Observable<LiveChannelEvent<StreamMessage>>;
  /** Asks QueryData for the complete answer. */
  askAgain(refId: string): Observable<DataQueryResponse>;
}

interface Progress {
  frames: DataFrame[];
  errors: DataQueryError[];
  done: boolean;
}

/** Emits the whole response each time one of its answers improves. One with nothing pending passes through. */
export function followPending(
  first: DataQueryResponse,
  refIds: string[],
  transport: Transport,
): Observable<DataQueryResponse> {
  const frames: DataFrame[] = first.data;
  if (!refIds.some((refId) => pendingPath(frames, refId))) {
    return of(first);
  }
  const answers = refIds.map((refId) => {
    const path = pendingPath(frames, refId);
    const start: Progress = {
      frames: frames.filter((frame) => frame.refId === refId),
      errors: errorsOf(first).filter((error) => error.refId === refId),
      done: !path,
    };
    return path ? follow(refId, path, transport).pipe(startWith(start)) : of(start);
  });
  return combineLatest(answers).pipe(map((all) => responseOf(all, refIds.join())));
}

function pendingPath(frames: DataFrame[], refId: string): string | undefined {
  const meta = answerMeta(frames, refId);
  return meta?.pending ? meta.stream : undefined;
}

function errorsOf({ errors, error }: DataQueryResponse): DataQueryError[] {
  return errors ?? (error ? [error] : []);
}

function follow(refId: string, path: string, transport: Transport): Observable<Progress> {
  const lost = (): Error => new Error('The stream was lost.');
  const disconnection = transport.connected.pipe(
    tap((connected) => {
      if (!connected) {
        throw lost();
      }
    }),
    ignoreElements(),
  );
  const messages = defer(() => transport.subscribe(refId, path)).pipe(
    mergeMap((event) => {
      if (event.type === LiveChannelEventType.Message) {
        return event.message.refetch ? throwError(lost) : of(progressOf(event.message, refId));
      }
      return hasFailed(event) ? throwError(lost) : EMPTY;
    }),
    concatWith(throwError(lost)),
    timeout(SILENCE_MS),
  );
  return merge(disconnection, messages).pipe(
    takeWhile((progress) => !progress.done, true),
    catchError(() =>
      transport.askAgain(refId).pipe(map((answer) => ({ frames: answer.data, errors: errorsOf(answer), done: true }))),
    ),
  );
}

function hasFailed(event: LiveChannelEvent): boolean {
  const { Disconnected, Invalid, Shutdown } = LiveChannelConnectionState;
  return (
    event.type === LiveChannelEventType.Status &&
    (Boolean(event.error) || [Disconnected, Invalid, Shutdown].includes(event.state))
  );
}

function progressOf({ frames, done, error }: StreamMessage, refId: string): Progress {
  if (error) {
    return { frames: [], errors: [{ refId, message: error }], done: true };
  }
  return {
    frames: (frames ?? []).map((json) => ({ ...dataFrameFromJSON(json), refId })),
    errors: [],
    done: Boolean(done),
  };
}

function responseOf(answers: Progress[], key: string): DataQueryResponse {
  // An answer that has no round yet is a frame without fields, which a panel would call "No data".
  const data = answers.flatMap(({ frames, done }) => frames.filter((frame) => done || frame.fields.length > 0));
  const errors = answers.flatMap((answer) => answer.errors);
  const failure = errors.length > 0 ? { errors, error: errors[0] } : {};
  if (answers.every((answer) => answer.done)) {
    return { key, data, ...failure, state: errors.length > 0 ? LoadingState.Error : LoadingState.Done };
  }
  // A panel draws nothing while its first answer is Loading.
  return { key, data, ...failure, state: data.length > 0 ? LoadingState.Streaming : LoadingState.Loading };
}
