// The debug agent of Java 8 and 11 closes its listening socket when the debugger leaves. With `server=n` it has none,
// and closes file descriptor 0 instead, which is the program's standard input.
import { intValue, NULL } from '../jdwp/codec';
import type { Target } from '../jvm/target';

/** Moves `System.in` to a copy of that descriptor. Call it before leaving a launched program that is to run on. */
export async function keepStandardInput({ jvm, invokeThread }: Target): Promise<void> {
  if (jvm.can.keepInputOnDetach || process.platform === 'win32' || jvm.isClosed) return;
  const moved = invokeThread.use(async (invoker) => {
    const type = await invoker.platformType('java/io/FileDescriptor');
    const input = await jvm.jdwp.getStatic(type, (await jvm.field(type, 'in')) ?? NULL);
    const copy = await invoker.call('sun/nio/fs/UnixNativeDispatcher', 'dup(I)I', intValue(0));
    await invoker.call('sun/nio/ch/IOUtil', 'setfdVal(Ljava/io/FileDescriptor;I)V', input, copy);
  });
  // The debugger has to leave even if the program is ending, or has closed its input.
  await moved.catch(() => undefined);
}
