import { useEffect, useState } from 'react';

import { errorText } from '../model/text';

export interface Loaded<T> {
  value?: T;
  error?: string;
}

const AGAIN_AFTER_MS = 1000;

/**
 * Runs load whenever it changes, so wrap it in useCallback, and again for as long
 * as its value may change. The last outcome stays until the next.
 */
export function useLoaded<T>(load: () => Promise<T>, mayChange?: (value: T) => boolean): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  useEffect(() => {
    let wanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const ask = async (): Promise<void> => {
      const outcome: Loaded<T> = await load().then(
        (value) => ({ value }),
        (error: unknown) => ({ error: errorText(error) }),
      );
      if (wanted) {
        setLoaded(outcome);
        timer = outcome.value && mayChange?.(outcome.value) ? setTimeout(ask, AGAIN_AFTER_MS) : undefined;
      }
    };
    void ask();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [load, mayChange]);
  return loaded;
}
