// A JVM that we reach through our agent may have another debugger on its port. HotSpot drops that one's breakpoints in
// each class that we redefine, and tells it nothing.
import { Remote } from '../remote/remote';
import type { Target } from '../target';

/** `absent` is for good, and `connected` and `waiting` are for now. */
export type DebugAgent = 'absent' | 'waiting' | 'connected';

/** The JDK's debug agent keeps its address in this property while it waits, and empties it for a debugger. */
const ADDRESS = 'sun.jdwp.listenerAddress';

export function debugAgentOf(target: Target): Promise<DebugAgent> {
  const support = target.jvm.can.useModules ? 'jdk.internal.vm.VMSupport' : 'sun.misc.VMSupport';
  return Remote.within(target, undefined, async (program) => {
    const properties = program.statics(support).call('getAgentProperties');
    const [address, options] = [ADDRESS, 'sun.jvm.args'].map((name) => properties.call('getProperty', name, '-'));
    const [listensAt, vmArgs = ''] = await Promise.all([address?.text(), options?.text()]);
    const agent = /(?:-agentlib:jdwp=|-Xrunjdwp:)(\S*)/.exec(vmArgs)?.[1];
    if (listensAt !== '-') return listensAt ? 'waiting' : 'connected';
    // One that does not listen has called its debugger.
    return agent === undefined || agent.includes('server=y') ? 'absent' : 'connected';
  });
}
