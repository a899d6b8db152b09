// Until the JIT has compiled it, an invokedynamic takes up to a dozen stack frames. So an added method calls itself
// without one where it can, which takes one frame a call if it is static, and else two.
import { entryLocals } from '../classfile/frames';
import { Access, has, type Instruction, isStatic, type Method, newLabel } from '../classfile/model';
import { OBJECT, parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { lineMarker, loadAll, loadThis, plain, pushClass, returnOf, simpleCode, use } from './emit';
import type { Layout } from './layout';

const GET_CLASS = use(Op.invokevirtual, {
  owner: OBJECT,
  name: 'getClass',
  descriptor: '()Ljava/lang/Class;',
  isInterface: false,
});

function callOf(layout: Layout, method: Method): Instruction {
  const { companion, name } = layout.homeOf(method);
  return use(Op.invokestatic, {
    owner: companion,
    name,
    descriptor: layout.staticDescriptor(method),
    isInterface: false,
  });
}

/** `dispatch` is the call for receivers that may override the method. It is undefined if none can. */
export function selfCall(
  layout: Layout,
  method: Method,
  dispatch: Instruction[] | undefined,
  line: number | undefined,
): Instruction[] {
  const { name: host, source } = layout.classState;
  if (isStatic(method)) return [callOf(layout, method)];
  if (dispatch && has(source, Access.Abstract)) return dispatch;

  const descriptor = layout.staticDescriptor(method);
  const bridge: Method = { access: Access.Static | Access.Synthetic, name: `ref$${method.name}$self`, descriptor };
  const passOn = (call: Instruction[]): Instruction[] => [
    ...loadAll(parameterTypes(descriptor)),
    ...call,
    returnOf(returnType(descriptor)),
  ];
  const direct = passOn([callOf(layout, method)]);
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
  layout.setBody(layout.homeOf(bridge), { ...bridge, code });
  return [callOf(layout, bridge)];
}
