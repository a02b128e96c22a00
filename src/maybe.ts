/** A value that is a promise only when something on the way to it was async. */
export type Maybe<T> = T | Promise<T>;

/** Query builders are often thenable without being promises. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && value !== null && typeof (value as PromiseLike<unknown>).then === "function";
}

/** Calls `next` with the value: now, or once it resolves. */
export function andThen<T, U>(value: T | PromiseLike<T>, next: (value: T) => Maybe<U>): Maybe<U> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value as T);
}

export function nothing(): void {}

/** For a promise that its caller may drop: its rejection then does not end the process. */
export function quietly<T>(promise: Promise<T>): Promise<T> {
  promise.catch(nothing);
  return promise;
}
