// Until the JIT has compiled it, an invokedynamic takes up to a dozen stack frames. So an added method calls itself
// without one where it can, which takes one frame a call if it is static, and else two.
import { entryLocals } from '../classfile/frames';
import { Access, has, type Instruction, isStatic, type Method, newLabel } from '../classfile/model';
import { OBJECT, parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { lineMarker, loadAll, loadThis, plain, pushClass, returnOf, simpleCode, use } from './emit';
import type { Draft } from './layout';

const GET_CLASS = use(Op.invokevirtual, {
  owner: OBJECT,
  name: 'getClass',
  descriptor: '()Ljava/lang/Class;',
  isInterface: false,
});

function callOf(draft: Draft, method: Method): Instruction {
  const { companion, name } = draft.homeOf(method);
  return use(Op.invokestatic, {
    owner: companion,
    name,
    descriptor: draft.staticDescriptor(method),
    isInterface: false,
  });
}

/** `dispatch` is the call for receivers that may override the method. It is undefined if none can. */
export function selfCall(
  draft: Draft,
  method: Method,
  dispatch: Instruction[] | undefined,
  line: number | undefined,
): Instruction[] {
  const { name: host, source } = draft.record;
  if (isStatic(method)) return [callOf(draft, method)];
  if (dispatch && has(source, Access.Abstract)) return dispatch;

  const descriptor = draft.staticDescriptor(method);
  const bridge: Method = { access: Access.Static | Access.Synthetic, name: `ref$${method.name}$self`, descriptor };
  const passOn = (call: Instruction[]): Instruction[] => [
    ...loadAll(parameterTypes(descriptor)),
    ...call,
    returnOf(returnType(descriptor)),
  ];
  const direct = passOn([callOf(draft, method)]);
  const subclass = newLabel();
  const choice: Instruction[] = dispatch
    ? [
        pushClass(host),
        { kind: 'jump', op: Op.if_acmpne, to: subclass },
        ...direct,
        { kind: 'label', label: subclass },
        { kind: 'frame', locals: entryLocals(host, bridge), stack: [] },
        ...passOn(dispatch),
      ]
    : [plain(Op.pop), ...direct];
  // Asking for the class also throws for a null receiver.
  const code = simpleCode(host, bridge, [...lineMarker(line), loadThis(), GET_CLASS, ...choice]);
  draft.setBody(draft.homeOf(bridge), { ...bridge, code });
  return [callOf(draft, bridge)];
}
