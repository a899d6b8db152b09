// The JDWP commands that we use, typed. Each call gives the command's name in the specification.
import type { DataReader, DataWriter, Id, Location, Value } from './codec';
import type { Command, Connection } from './connection';
import { ErrorCode, tolerate } from './errors';
import { type ListedClass, type Modifier, readListedClass, writeModifier } from './events';

export interface JdwpMember {
  id: Id;
  name: string;
  descriptor: string;
  access: number;
}
export interface LocalVariable {
  name: string;
  descriptor: string;
  /** Empty unless the type is generic. */
  signature: string;
  slot: number;
  start: bigint;
  length: number;
}
export interface LineEntry {
  index: bigint;
  line: number;
}
export interface Invocation {
  value: Value;
  exception: Id;
}

export const ClassStatus = { Initialized: 4, Error: 8 } as const;
export const ThreadStatus = { Sleeping: 2, Monitor: 3, Wait: 4 } as const;
const INVOKE_SINGLE_THREADED = 1;
/** The field flags of JVMS 4.5. HotSpot reports internal flags too, which this masks out. */
const FIELD_FLAGS = 0x50df;

const ifUnloaded = <T>(value: T): ((error: unknown) => T) =>
  tolerate(value, ErrorCode.InvalidClass, ErrorCode.InvalidObject);

const readMembers = (r: DataReader): JdwpMember[] =>
  r.list(() => ({ id: r.id('method'), name: r.string(), descriptor: r.string(), access: r.int() & 0xffff }));
const readLocalVariable = (r: DataReader): LocalVariable => ({
  start: r.long(),
  name: r.string(),
  descriptor: r.string(),
  signature: r.string(),
  length: r.int(),
  slot: r.int(),
});
const readObject = (r: DataReader): Id => r.id('object');
const readType = (r: DataReader): Id => r.id('type');
const readTagged = (r: DataReader): Id => r.value().bits;
const readTaggedType = (r: DataReader): Id => (r.byte(), r.id('type'));
const readInvocation = (r: DataReader): Invocation => ({ value: r.value(), exception: readTagged(r) });

export class Jdwp {
  constructor(readonly connection: Connection) {}

  private ofType<T>(command: Command, type: Id, read: (r: DataReader) => T): Promise<T> {
    return this.connection.send(command, (w) => w.id('type', type), read);
  }
  private ofMethod<T>(command: Command, type: Id, method: Id, read: (r: DataReader) => T): Promise<T> {
    return this.connection.send(command, (w) => w.id('type', type).id('method', method), read);
  }
  private ofObject<T>(command: Command, object: Id, read: (r: DataReader) => T): Promise<T> {
    return this.connection.send(command, (w) => w.id('object', object), read);
  }
  private onObject(command: Command, object: Id): Promise<void> {
    return this.connection.send(command, (w) => w.id('object', object));
  }

  version(): Promise<{ description: string; jdwpMajor: number; jdwpMinor: number; version: string; name: string }> {
    return this.connection.send(['VirtualMachine.Version', 1, 1], undefined, (r) => ({
      description: r.string(),
      jdwpMajor: r.int(),
      jdwpMinor: r.int(),
      version: r.string(),
      name: r.string(),
    }));
  }
  allClasses(): Promise<ListedClass[]> {
    return this.connection.send(['VirtualMachine.AllClasses', 1, 3], undefined, (r) =>
      r.list(() => readListedClass(r)),
    );
  }
  /** Needed for array classes, which have no ClassPrepare event. */
  classesBySignature(signature: string): Promise<Id[]> {
    return this.connection.send(
      ['VirtualMachine.ClassesBySignature', 1, 2],
      (w) => w.string(signature),
      (r) => r.list(() => [r.byte(), readType(r), r.int()][1] as Id),
    );
  }
  allThreads(): Promise<Id[]> {
    return this.connection.send(['VirtualMachine.AllThreads', 1, 4], undefined, (r) => r.list(() => readObject(r)));
  }
  dispose(): Promise<void> {
    return this.connection.send(['VirtualMachine.Dispose', 1, 6]);
  }
  suspend(): Promise<void> {
    return this.connection.send(['VirtualMachine.Suspend', 1, 8]);
  }
  resume(): Promise<void> {
    return this.connection.send(['VirtualMachine.Resume', 1, 9]);
  }
  exit(code: number): Promise<void> {
    return this.connection.send(['VirtualMachine.Exit', 1, 10], (w) => w.int(code));
  }
  createString(text: string): Promise<Id> {
    return this.connection.send(['VirtualMachine.CreateString', 1, 11], (w) => w.string(text), readObject);
  }
  classPaths(): Promise<{ baseDir: string; classPath: string[] }> {
    return this.connection.send(['VirtualMachine.ClassPaths', 1, 13], undefined, (r) => ({
      baseDir: r.string(),
      classPath: r.list(() => r.string()),
    }));
  }
  redefineClasses(classes: { type: Id; bytes: Buffer }[]): Promise<void> {
    return this.connection.send(['VirtualMachine.RedefineClasses', 1, 18], (w) =>
      w.list(classes, ({ type, bytes }) => w.id('type', type).bytes(bytes)),
    );
  }
  /** Walks the whole heap, with the program stopped. A class that has been unloaded has no objects. */
  async instanceCounts(types: Id[]): Promise<number[]> {
    const counts = await this.connection
      .send(
        ['VirtualMachine.InstanceCounts', 1, 21],
        (w) => w.list(types, (type) => w.id('type', type)),
        (r) => r.list(() => Number(r.long())),
      )
      .catch(ifUnloaded(undefined));
    if (counts ?? types.length < 2) return counts ?? [0];
    return (await Promise.all(types.map((type) => this.instanceCounts([type])))).flat();
  }

  signature(type: Id): Promise<string> {
    return this.ofType(['ReferenceType.Signature', 2, 1], type, (r) => r.string());
  }
  classLoader(type: Id): Promise<Id> {
    return this.ofType(['ReferenceType.ClassLoader', 2, 2], type, readObject);
  }
  modifiers(type: Id): Promise<number> {
    return this.ofType(['ReferenceType.Modifiers', 2, 3], type, (r) => r.int() & 0xffff);
  }
  fields(type: Id): Promise<JdwpMember[]> {
    return this.ofType(['ReferenceType.Fields', 2, 4], type, (r) =>
      r.list(() => ({ id: r.id('field'), name: r.string(), descriptor: r.string(), access: r.int() & FIELD_FLAGS })),
    );
  }
  methods(type: Id): Promise<JdwpMember[]> {
    return this.ofType(['ReferenceType.Methods', 2, 5], type, readMembers);
  }
  classStatus(type: Id): Promise<number> {
    return this.ofType(['ReferenceType.Status', 2, 9], type, (r) => r.int());
  }
  interfaces(type: Id): Promise<Id[]> {
    return this.ofType(['ReferenceType.Interfaces', 2, 10], type, (r) => r.list(() => readType(r)));
  }
  classObject(type: Id): Promise<Id> {
    return this.ofType(['ReferenceType.ClassObject', 2, 11], type, readObject);
  }
  /** Walks the heap. A `limit` of 0 asks for all. */
  instances(type: Id, limit: number): Promise<Id[]> {
    return this.connection
      .send(
        ['ReferenceType.Instances', 2, 16],
        (w) => w.id('type', type).int(limit),
        (r) => r.list(() => readTagged(r)),
      )
      .catch(ifUnloaded([]));
  }
  constantPool(type: Id): Promise<{ count: number; bytes: Buffer }> {
    return this.ofType(['ReferenceType.ConstantPool', 2, 18], type, (r) => ({ count: r.int(), bytes: r.bytes() }));
  }
  superclass(type: Id): Promise<Id> {
    return this.ofType(['ClassType.Superclass', 3, 1], type, readType);
  }
  /** Ignores `final`. */
  setStatic(type: Id, field: Id, value: Value): Promise<void> {
    return this.connection.send(['ClassType.SetValues', 3, 2], (w) =>
      w.id('type', type).int(1).id('field', field).untagged(value),
    );
  }
  getStatic(type: Id, field: Id): Promise<Value> {
    return this.connection.send(
      ['ReferenceType.GetValues', 2, 6],
      (w) => w.id('type', type).int(1).id('field', field),
      (r) => (r.int(), r.value()),
    );
  }
  sourceFile(type: Id): Promise<string> {
    return this.ofType(['ReferenceType.SourceFile', 2, 7], type, (r) => r.string());
  }

  bytecodes(type: Id, method: Id): Promise<Buffer> {
    return this.ofMethod(['Method.Bytecodes', 6, 3], type, method, (r) => r.bytes());
  }
  /** Sorted by code index. */
  lineTable(type: Id, method: Id): Promise<LineEntry[]> {
    return this.ofMethod(['Method.LineTable', 6, 1], type, method, (r) => {
      r.bytes(16);
      return r.list(() => ({ index: r.long(), line: r.int() })).sort((a, b) => Number(a.index - b.index));
    });
  }
  variableTable(type: Id, method: Id): Promise<LocalVariable[]> {
    return this.ofMethod(['Method.VariableTableWithGeneric', 6, 5], type, method, (r) => {
      r.int();
      return r.list(() => readLocalVariable(r));
    });
  }

  /** Runs on `thread` alone, which an event must have stopped. Without a receiver the method is static. */
  invoke(thread: Id, type: Id, method: Id, receiver: Id | undefined, args: Value[]): Promise<Invocation> {
    const tail = (w: DataWriter): DataWriter =>
      w
        .id('method', method)
        .list(args, (arg) => w.value(arg))
        .int(INVOKE_SINGLE_THREADED);
    return receiver === undefined
      ? this.connection.send(
          ['ClassType.InvokeMethod', 3, 3],
          (w) => tail(w.id('type', type).id('object', thread)),
          readInvocation,
        )
      : this.connection.send(
          ['ObjectReference.InvokeMethod', 9, 6],
          (w) => tail(w.id('object', receiver).id('object', thread).id('type', type)),
          readInvocation,
        );
  }

  typeOf(object: Id): Promise<Id> {
    return this.ofObject(['ObjectReference.ReferenceType', 9, 1], object, readTaggedType);
  }
  getField(object: Id, field: Id): Promise<Value> {
    return this.connection.send(
      ['ObjectReference.GetValues', 9, 2],
      (w) => w.id('object', object).int(1).id('field', field),
      (r) => (r.int(), r.value()),
    );
  }
  disableCollection(object: Id): Promise<void> {
    return this.onObject(['ObjectReference.DisableCollection', 9, 7], object);
  }
  enableCollection(object: Id): Promise<void> {
    return this.onObject(['ObjectReference.EnableCollection', 9, 8], object);
  }
  /** Walks the heap. */
  referringObjects(object: Id): Promise<Id[]> {
    return this.connection.send(
      ['ObjectReference.ReferringObjects', 9, 10],
      (w) => w.id('object', object).int(0),
      (r) => r.list(() => readTagged(r)),
    );
  }
  stringValue(string: Id): Promise<string> {
    return this.ofObject(['StringReference.Value', 10, 1], string, (r) => r.string());
  }
  reflectedType(classObject: Id): Promise<Id> {
    return this.ofObject(['ClassObjectReference.ReflectedType', 17, 1], classObject, readTaggedType);
  }

  newArray(arrayType: Id, length: number): Promise<Id> {
    return this.connection.send(
      ['ArrayType.NewInstance', 4, 1],
      (w) => w.id('type', arrayType).int(length),
      readTagged,
    );
  }
  arrayLength(array: Id): Promise<number> {
    return this.ofObject(['ArrayReference.Length', 13, 1], array, (r) => r.int());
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
  async readObjectArray(array: Id): Promise<Id[]> {
    return (await this.arrayValues(array, 0, await this.arrayLength(array))).map(({ bits }) => bits);
  }
  async readByteArray(array: Id): Promise<Buffer> {
    const length = await this.arrayLength(array);
    if (length === 0) return Buffer.alloc(0);
    return this.connection.send(
      ['ArrayReference.GetValues', 13, 2],
      (w) => w.id('object', array).int(0).int(length),
      (r) => (r.byte(), r.bytes()),
    );
  }
  fillArray(array: Id, items: Buffer | Id[]): Promise<void> {
    return this.connection.send(['ArrayReference.SetValues', 13, 3], (w) => {
      w.id('object', array).int(0);
      if (Buffer.isBuffer(items)) w.bytes(items);
      else w.list(items, (item) => w.id('object', item));
    });
  }

  threadName(thread: Id): Promise<string> {
    return this.ofObject(['ThreadReference.Name', 11, 1], thread, (r) => r.string());
  }
  suspendThread(thread: Id): Promise<void> {
    return this.onObject(['ThreadReference.Suspend', 11, 2], thread);
  }
  resumeThread(thread: Id): Promise<void> {
    return this.onObject(['ThreadReference.Resume', 11, 3], thread);
  }
  threadStatus(thread: Id): Promise<number> {
    return this.ofObject(['ThreadReference.Status', 11, 4], thread, (r) => r.int());
  }
  /** The innermost frame comes first. The thread must be suspended. */
  frames(thread: Id): Promise<{ id: Id; location: Location }[]> {
    return this.connection.send(
      ['ThreadReference.Frames', 11, 6],
      (w) => w.id('object', thread).int(0).int(-1),
      (r) => r.list(() => ({ id: r.id('frame'), location: r.location() })),
    );
  }
  interrupt(thread: Id): Promise<void> {
    return this.onObject(['ThreadReference.Interrupt', 11, 11], thread);
  }
  suspendCount(thread: Id): Promise<number> {
    return this.ofObject(['ThreadReference.SuspendCount', 11, 12], thread, (r) => r.int());
  }
  /** The suspended thread's top frame returns `value` when the thread resumes. */
  forceEarlyReturn(thread: Id, value: Value): Promise<void> {
    return this.connection.send(['ThreadReference.ForceEarlyReturn', 11, 14], (w) =>
      w.id('object', thread).value(value),
    );
  }

  localValue(thread: Id, frame: Id, { slot, descriptor }: LocalVariable): Promise<Value> {
    return this.connection.send(
      ['StackFrame.GetValues', 16, 1],
      (w) => w.id('object', thread).id('frame', frame).int(1).int(slot).byte(descriptor.charCodeAt(0)),
      (r) => (r.int(), r.value()),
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

  request(kind: number, suspendPolicy: number, modifiers: Modifier[]): Promise<number> {
    return this.connection.send(
      ['EventRequest.Set', 15, 1],
      (w) =>
        w
          .byte(kind)
          .byte(suspendPolicy)
          .list(modifiers, (modifier) => writeModifier(w, modifier)),
      (r) => r.int(),
    );
  }
  /** A breakpoint is gone already if an agent has redefined its class. */
  clearRequest(kind: number, request: number): Promise<void> {
    return this.connection
      .send(['EventRequest.Clear', 15, 2], (w) => w.byte(kind).int(request))
      .catch(tolerate(undefined, ErrorCode.NotFound));
  }
}
