// Chooses the frame to pop for Restart Frame. HotSpot can lose the arguments of a call into or out of compiled method
// handle code, which reflection uses from Java 18 on. An added method is safe, since it is entered through a bridge.
import type { Frame } from '../stacks';

const isHandleCode = ({ method }: Frame): boolean => method.host.name.startsWith('java/lang/invoke/');

/** Whether the frame has only forwarded the call, as reflection, our runtime and override checks do. */
const onlyForwards = ({ method, line }: Frame): boolean =>
  method.isInternal ||
  method.host.name.startsWith('jdk/internal/reflect/') ||
  (line === undefined && method.lines.length > 0);

/** `stack` has the innermost frame first. The program's own frames below `frame` are never popped. */
export function frameToPop(stack: Frame[], frame: Frame): Frame {
  const callers = stack.filter(({ depth }) => depth < frame.depth);
  const handles = callers.findIndex((caller) => !isHandleCode(caller));
  const entry = callers[handles];
  if (handles < 1 || !entry) return frame;
  if (onlyForwards(entry) && !entry.obstacle) return frameToPop(stack, entry);
  // The JVM cannot repeat an invokedynamic, so the outermost handle's frame stays.
  return callers[handles - 2] ?? frame;
}
