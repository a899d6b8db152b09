// Java serialization finds fields and hooks by reflection, and so in the reflection stub. These patches cover what it
// asks the JVM directly. They call HotSwapSerial.java.
import { findMember, type Instruction, refTo } from '../../classfile/model';
import { OBJECT_TYPE, parameterTypes } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { load, loadThis, plain, pushInt, returnOf, use } from '../emit';
import { runtimeCall } from '../runtime-calls';
import { atReturns, type AtUse, type ClassPatch, type InMethod, unless } from './patching';

const [CLASS, FIELD] = ['Ljava/lang/Class;', 'Ljava/lang/reflect/Field;'];
const OFFSETS = { name: 'readKeys', descriptor: '[J' };
const FIELDS = { name: 'fields', descriptor: '[Ljava/io/ObjectStreamField;' };

const hook = (name: string, descriptor: string): Instruction => runtimeCall('Serial', name, descriptor);

const offset: AtUse = (call) => [
  plain(Op.dup_x1),
  hook('withOffset', `(${FIELD})${FIELD}`),
  call,
  hook('offset', `(${FIELD}J)J`),
];

const transfer: InMethod = (method, instructions, type) => {
  const parts = [OFFSETS, FIELDS];
  if (parameterTypes(method.descriptor).length !== 2 || !parts.every((part) => findMember(type.fields, part)))
    return undefined;
  return [
    ...parts.flatMap((part) => [loadThis(), use(Op.getfield, refTo(type, part))]),
    load(OBJECT_TYPE, 1),
    load(OBJECT_TYPE, 2),
    pushInt(Number(method.name.startsWith('set'))),
    hook('transfer', `([J${FIELDS.descriptor}${OBJECT_TYPE}${OBJECT_TYPE}Z)Z`),
    ...unless(type, method, Op.ifeq, [returnOf('V')]),
    ...instructions,
  ];
};

export const SERIALIZATION_PATCHES: ClassPatch[] = [
  {
    name: 'java/io/ObjectStreamClass',
    calls: { hasStaticInitializer: (call) => [runtimeCall('Reflection', 'described', `(${CLASS})${CLASS}`), call] },
    methods: { newInstance: atReturns(() => [hook('created', `(${OBJECT_TYPE})${OBJECT_TYPE}`)]) },
  },
  {
    name: 'java/io/ObjectStreamClass$FieldReflector',
    calls: { objectFieldOffset: offset },
    methods: {
      getPrimFieldValues: transfer,
      setPrimFieldValues: transfer,
      getObjFieldValues: transfer,
      setObjFieldValues: transfer,
    },
  },
  {
    name: 'java/lang/invoke/SerializedLambda',
    methods: { '<init>': atReturns(() => [loadThis(), hook('describe', '(Ljava/lang/invoke/SerializedLambda;)V')]) },
  },
];
