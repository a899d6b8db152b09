// Until the JIT has compiled it, an invokedynamic takes up to a dozen stack frames. An added method therefore calls
// itself directly where it can: one frame per call if it is static, and else two.
import { entryLocals } from '../classfile/frames';
import { Access, has, type Instruction, isStatic, type Method, newLabel } from '../classfile/model';
import { OBJECT } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import {
  callStatic,
  callVirtual,
  forwarding,
  jumpTarget,
  lineMarker,
  loadThis,
  plain,
  pushClass,
  simpleCode,
} from './emit';
import type { Layout } from './layout';

const GET_CLASS = callVirtual(OBJECT, 'getClass', '()Ljava/lang/Class;');

function callOf(layout: Layout, method: Method): Instruction {
  const { companion, name } = layout.homeOf(method);
  return callStatic(companion, name, layout.staticDescriptor(method));
}

/** `dispatch` is the call for receivers that may override the method, or undefined if none can. */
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
  const direct = forwarding(bridge, callOf(layout, method));
  const subclass = newLabel();
  const choice: Instruction[] = dispatch
    ? [
        pushClass(host),
        { kind: 'jump', op: Op.if_acmpne, to: subclass },
        ...direct,
        ...jumpTarget(subclass, entryLocals(host, bridge)),
        ...forwarding(bridge, ...dispatch),
      ]
    : [plain(Op.pop), ...direct];
  // Asking for the class also throws for a null receiver.
  const code = simpleCode(host, bridge, [...lineMarker(line), loadThis(), GET_CLASS, ...choice]);
  layout.setBody(layout.homeOf(bridge), { ...bridge, code });
  return [callOf(layout, bridge)];
}
