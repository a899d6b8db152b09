// The StackMapTable attribute (JVMS 4.7.4). The model holds every frame in full.
import { type ByteReader, type ByteWriter, ClassFormatError } from './bytes';
import { type FrameType, type InstructionOf, isConstructor, isStatic, type Label, type Member } from './model';
import { classOf, OBJECT, parameterTypes, slotSize, typeOf } from './names';
import type { PoolReader, PoolWriter } from './pool';

export type Frame = InstructionOf<'frame'>;

const SIMPLE_TYPES = ['T', 'I', 'F', 'D', 'J', 'N', 'U'];
const OBJECT_TAG = 7;
const UNINITIALIZED_TAG = 8;
const FULL_FRAME = 255;

export const frameTypeOf = (type: string): string => (/^[ZBCS]$/.test(type) ? 'I' : type);
export const frameSlots = (types: FrameType[]): number =>
  types.reduce<number>((sum, type) => sum + (typeof type === 'string' ? slotSize(type) : 1), 0);

export function entryLocals(owner: string, method: Member): string[] {
  const self = isConstructor(method) && owner !== OBJECT ? 'U' : typeOf(owner);
  return [...(isStatic(method) ? [] : [self]), ...parameterTypes(method.descriptor).map(frameTypeOf)];
}

export function readFrames(
  input: ByteReader,
  pool: PoolReader,
  entry: FrameType[],
  labelAt: (offset: number) => Label,
): Map<number, Frame> {
  const type = (): FrameType => {
    const tag = input.u1();
    if (tag === OBJECT_TAG) return typeOf(pool.className(input.u2()));
    if (tag === UNINITIALIZED_TAG) return labelAt(input.u2());
    const simple = SIMPLE_TYPES[tag];
    if (!simple) throw new ClassFormatError(`A stack map frame has the unknown type ${tag}.`);
    return simple;
  };
  const frames = new Map<number, Frame>();
  let locals = entry;
  let offset = -1;
  for (let count = input.u2(); count > 0; count--) {
    const form = input.u1();
    offset += 1 + (form < 128 ? form % 64 : input.u2());
    let stack: FrameType[] = [];
    if ((form >= 64 && form < 128) || form === 247) stack = [type()];
    else if (form >= 248 && form <= 250) locals = locals.slice(0, form - 251);
    else if (form >= 252 && form <= 254) locals = [...locals, ...input.list(type, form - 251)];
    else if (form === FULL_FRAME) [locals, stack] = [input.list(type), input.list(type)];
    frames.set(offset, { kind: 'frame', locals, stack });
  }
  return frames;
}

export function writeFrames(
  out: ByteWriter,
  pool: PoolWriter,
  frames: Map<number, Frame>,
  offsetOf: (label: Label) => number,
): void {
  const type = (value: FrameType): void => {
    if (typeof value === 'number') out.u1(UNINITIALIZED_TAG).u2(offsetOf(value));
    else if (value.length > 1) out.u1(OBJECT_TAG).u2(pool.className(classOf(value)));
    else out.u1(SIMPLE_TYPES.indexOf(value));
  };
  let previous = -1;
  out.list([...frames], ([offset, frame]) => {
    out
      .u1(FULL_FRAME)
      .u2(offset - previous - 1)
      .list(frame.locals, type)
      .list(frame.stack, type);
    previous = offset;
  });
}
