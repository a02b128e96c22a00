/** One of a request's locals or services. A request has few, and a list of them costs much less to make than a Map. */
export interface Slot {
  readonly key: unknown;
  value: unknown;
  next: Slot | undefined;
}

export function findSlot(slot: Slot | undefined, key: unknown): Slot | undefined {
  while (slot !== undefined && slot.key !== key) slot = slot.next;
  return slot;
}

/** Takes a key out of a list, and gives the list's new start. */
export function withoutSlot(first: Slot | undefined, key: unknown): Slot | undefined {
  if (first === undefined || first.key === key) return first?.next;
  let before = first;
  while (before.next !== undefined && before.next.key !== key) before = before.next;
  before.next = before.next?.next;
  return first;
}
