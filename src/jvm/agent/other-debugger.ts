// A JVM that we reach through our agent may have another debugger on its port. HotSpot drops that one's breakpoints in
// each class that we redefine, and tells it nothing.
import { debugOptionIn } from '../../jdwp/debug-option';
import { Remote } from '../remote/remote';
import type { Target } from '../target';

/** `absent` never changes; the other two can. */
export type DebugAgent = 'absent' | 'waiting' | 'connected';

/** The JDK's debug agent keeps its address in this property while it waits, and empties it for a debugger. */
const ADDRESS = 'sun.jdwp.listenerAddress';

export function debugAgentOf(target: Target): Promise<DebugAgent> {
  const support = target.jvm.can.useModules ? 'jdk.internal.vm.VMSupport' : 'sun.misc.VMSupport';
  return Remote.within(target, undefined, async (program) => {
    const properties = program.statics(support).call('getAgentProperties');
    const [address, options] = [ADDRESS, 'sun.jvm.args'].map((name) => properties.call('getProperty', name, '-'));
    const [listensAt, vmArgs = ''] = await Promise.all([address?.text(), options?.text()]);
    if (listensAt !== '-') return listensAt ? 'waiting' : 'connected';
    // A debug agent that does not listen has connected to its debugger.
    return debugOptionIn(vmArgs)?.listens === false ? 'connected' : 'absent';
  });
}
