// Ends a JVM as `System.exit` does. JDWP's own Exit command runs no shutdown hooks.
import { setTimeout as delay } from 'node:timers/promises';
import { intValue } from '../jdwp/codec';
import { InvokeThread } from './invoke-thread';
import type { Jvm } from './jvm';

const GRACE_MS = 3000;
/** After this long the call has begun, and the JVM goes on with it when the debugger has left. */
const CALL_MS = 100;

/** Waits for `gone`, but not for a hook that hangs. Detaches first, since a hook may need a suspended thread. */
export async function askToExit(jvm: Jvm, code: number, gone: Promise<unknown>): Promise<void> {
  const ask = async (): Promise<void> => {
    const invoker = await new InvokeThread(jvm).acquire();
    // Fetches the methods ahead, so that the call itself takes one command.
    await jvm.methods(await invoker.platformType('java/lang/System'));
    await Promise.race([invoker.call('java/lang/System', 'exit', intValue(code)), delay(CALL_MS)]);
    await jvm.detach();
    await gone;
  };
  await Promise.race([ask().catch(() => undefined), delay(GRACE_MS, undefined, { ref: false })]);
}
