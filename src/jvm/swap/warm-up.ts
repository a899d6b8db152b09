// Does the first graft's work ahead in a launched JVM: installs the runtime and its hooks, and commits a class that
// uses an added field and method, since the JVM generates code for the first call site of each kind.
import { Access, type ClassModel, type Instruction, type Method } from '../../classfile/model';
import { OBJECT, OBJECT_TYPE, typeOf } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { writeClass } from '../../classfile/write-class';
import { loadThis, plain, returnOf, simpleCode, use } from '../../graft/emit';
import { stubOf } from '../../graft/reflection-stub';
import { classStateOf } from '../../graft/class-state';
import { linked, type Operation } from '../../graft/runtime-calls';
import { emptyPlan, type Plan } from '../../plan/plan';
import type { Target } from '../target';
import { applyPlans } from './apply';
import { LoaderScope } from './loader-scope';

const SAMPLE = 'jvmhotswap/WarmUp';
const JAVA_8 = 52;

function method(access: number, name: string, descriptor: string, instructions: Instruction[]): Method {
  const member = { access, name, descriptor };
  return { ...member, code: simpleCode(SAMPLE, member, instructions) };
}

/** The class is its own companion, in which `value` serves as an added method and as an added field's initializer. */
function sampleClass(): ClassModel {
  const construct = (owner: string): Instruction =>
    use(Op.invokespecial, { owner, name: '<init>', descriptor: '()V', isInterface: false });
  const site = (operation: Operation, descriptor: string, takes: string[], gives: string): Instruction =>
    linked(
      operation,
      { owner: SAMPLE, name: 'value', descriptor },
      { takes: [OBJECT_TYPE, ...takes], gives },
      { companion: SAMPLE, name: 'value' },
    );
  const [dup, pop, zero] = [plain(Op.dup), plain(Op.pop), plain(Op.iconst_0)];
  const run = [
    ...[{ kind: 'type', op: Op.new, name: SAMPLE } as const, dup, construct(SAMPLE)],
    ...[dup, site('getField', 'I', [], 'I'), pop],
    ...[dup, zero, site('putField', 'I', ['I'], 'V')],
    ...[site('invokeExact', '()I', [], 'I'), pop, returnOf('V')],
  ];
  const methods = [
    method(0, '<init>', '()V', [loadThis(), construct(OBJECT), returnOf('V')]),
    method(Access.Static, 'value', `(${typeOf(SAMPLE)})I`, [zero, returnOf('I')]),
    method(Access.Static, 'run', '()V', run),
  ];
  const header = { name: SAMPLE, access: Access.Super | Access.Synthetic, superName: OBJECT, interfaces: [] };
  return { ...header, major: JAVA_8, minor: 0, fields: [], methods, innerClasses: [], attributes: [] };
}

function samplePlan(): Plan {
  const sample = sampleClass();
  return {
    ...emptyPlan(),
    define: [{ name: SAMPLE, bytes: writeClass(sample) }],
    steps: [
      { kind: 'stub', type: SAMPLE, stub: stubOf(classStateOf(sample)) },
      { kind: 'run', type: SAMPLE, name: 'run' },
    ],
  };
}

export async function warmUpRuntime(target: Target): Promise<void> {
  const { runtime, hooks, invokeThread, jvm } = target;
  try {
    await runtime.ensure();
    await hooks.install('reflection');
    await hooks.install('frames');
    await target.isEnhanced();
    const [found] = await target.scopes();
    const scope = found && new LoaderScope(target, found);
    if (scope && jvm.classes.named(SAMPLE).length === 0 && (await scope.canDefine(SAMPLE)))
      await (target.idle = applyPlans(target, [{ scope, plan: samplePlan() }]).catch(() => undefined));
  } finally {
    await invokeThread.release();
  }
}
