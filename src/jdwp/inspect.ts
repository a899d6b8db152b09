// The JDWP commands that only a debugger needs: variables, arrays, and popping frames.
import type { Id, Value } from './codec';
import type { Connection } from './connection';

export interface LocalVariable {
  name: string;
  descriptor: string;
  /** Empty unless the type is generic. */
  signature: string;
  slot: number;
  start: bigint;
  length: number;
}

export class Inspect {
  constructor(private readonly connection: Connection) {}

  sourceFile(type: Id): Promise<string> {
    return this.connection.send(
      ['ReferenceType.SourceFile', 2, 7],
      (w) => w.id('type', type),
      (r) => r.string(),
    );
  }

  variableTable(type: Id, method: Id): Promise<LocalVariable[]> {
    return this.connection.send(
      ['Method.VariableTableWithGeneric', 6, 5],
      (w) => w.id('type', type).id('method', method),
      (r) => {
        r.int();
        return r.list(() => ({
          start: r.long(),
          name: r.string(),
          descriptor: r.string(),
          signature: r.string(),
          length: r.int(),
          slot: r.int(),
        }));
      },
    );
  }

  arrayLength(array: Id): Promise<number> {
    return this.connection.send(
      ['ArrayReference.Length', 13, 1],
      (w) => w.id('object', array),
      (r) => r.int(),
    );
  }

  async arrayValues(array: Id, first: number, count: number): Promise<Value[]> {
    if (count <= 0) return [];
    return this.connection.send(
      ['ArrayReference.GetValues', 13, 2],
      (w) => w.id('object', array).int(first).int(count),
      (r) => {
        const tag = String.fromCharCode(r.byte());
        return r.list(() => ('ZBCSIFJD'.includes(tag) ? r.untagged(tag) : r.value()));
      },
    );
  }

  /** The suspended thread's top frame returns `value` as soon as the thread goes on. */
  forceEarlyReturn(thread: Id, value: Value): Promise<void> {
    return this.connection.send(['ThreadReference.ForceEarlyReturn', 11, 14], (w) =>
      w.id('object', thread).value(value),
    );
  }

  localValues(thread: Id, frame: Id, variables: { slot: number; descriptor: string }[]): Promise<Value[]> {
    return this.connection.send(
      ['StackFrame.GetValues', 16, 1],
      (w) =>
        w
          .id('object', thread)
          .id('frame', frame)
          .list(variables, ({ slot, descriptor }) => w.int(slot).byte(descriptor.charCodeAt(0))),
      (r) => r.list(() => r.value()),
    );
  }

  setLocal(thread: Id, frame: Id, slot: number, value: Value): Promise<void> {
    return this.connection.send(['StackFrame.SetValues', 16, 2], (w) =>
      w.id('object', thread).id('frame', frame).int(1).int(slot).value(value),
    );
  }

  /** Pops this frame and all above it. */
  popFrames(thread: Id, frame: Id): Promise<void> {
    return this.connection.send(['StackFrame.PopFrames', 16, 4], (w) => w.id('object', thread).id('frame', frame));
  }
}
