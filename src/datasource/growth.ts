// Grafana does not run a query again when its panel is resized, viewed or edited,
// which would leave a large picture with an answer that was sure only for a small one.
import { answerMeta } from '../model/answer';
import { type Axis, hasOutgrown } from './axis';
import type { SceneObject } from './scene';

export const CHECK_EVERY_MS = 500;

interface Watched {
  runner: WeakRef<SceneObject>;
  /** The axis that each query, by refId, was last asked for. */
  answered: Map<string, Axis>;
  lastLengthPx?: number;
}

/**
 * Polls, because view and edit modes draw the panel in a new element and
 * announce neither that nor a change of scale. Runners are held weakly.
 */
export class GrowthWatch {
  private readonly watched = new Set<Watched>();
  private timer?: ReturnType<typeof setInterval>;

  constructor(private readonly measure: (runner: SceneObject) => Axis | undefined) {}

  record(runner: SceneObject, refId: string, axis: Axis): void {
    const known = [...this.watched].find((entry) => entry.runner.deref() === runner);
    const entry = known ?? { runner: new WeakRef(runner), answered: new Map() };
    entry.answered.set(refId, axis);
    this.watched.add(entry);
    this.timer ??= setInterval(() => this.checkAll(), CHECK_EVERY_MS);
  }

  private checkAll(): void {
    for (const entry of [...this.watched]) {
      const runner = entry.runner.deref();
      if (!runner) {
        this.watched.delete(entry);
      } else if (runner.isActive && this.needsNewAnswer(entry, runner)) {
        this.watched.delete(entry);
        runner.runQueries?.();
      }
    }
    if (this.watched.size === 0) {
      clearInterval(this.timer);
      this.timer = undefined;
    }
  }

  private needsNewAnswer(entry: Watched, runner: SceneObject): boolean {
    const sampled = [...entry.answered].filter(([refId]) => !isExact(runner, refId));
    const now = sampled.length > 0 ? this.measure(runner) : undefined;
    // A panel that is still being dragged would be asked for at every step.
    const atRest = now?.lengthPx === entry.lastLengthPx;
    entry.lastLengthPx = now?.lengthPx;
    return now !== undefined && atRest && sampled.some(([, axis]) => hasOutgrown(axis, now));
  }
}

function isExact(runner: SceneObject, refId: string): boolean {
  return answerMeta(runner.state?.data?.series ?? [], refId)?.exact === true;
}
