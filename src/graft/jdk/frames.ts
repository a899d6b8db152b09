// Makes stack traces and StackWalker name a companion's host, and leave out bridges and override checks. They call
// HotSwapFrames.java. Throwable and Thread are not patched, since an added override may need a check there.
import type { Instruction } from '../../classfile/model';
import { classOf, OBJECT_TYPE, returnType } from '../../classfile/names';
import { runtimeCall } from '../runtime-calls';
import { atReturns, cast, type ClassPatch } from './patching';

const [CLASS, STRING, STREAM] = ['Ljava/lang/Class;', 'Ljava/lang/String;', 'Ljava/util/stream/Stream;'];

const filter = (name: string, type: string): Instruction => runtimeCall('Frames', name, `(${type})${type}`);
const [CLASS_NAME, METHOD_NAME] = [filter('className', STRING), filter('methodName', STRING)];
const asHost = atReturns(() => [runtimeCall('Reflection', 'host', `(${CLASS})${CLASS}`)]);

export function framePatches(version: number): ClassPatch[] {
  const element: ClassPatch = {
    name: 'java/lang/StackTraceElement',
    reads: { declaringClass: (read) => [read, CLASS_NAME], methodName: (read) => [read, METHOD_NAME] },
  };
  if (version === 8) return [element];
  const shown = atReturns(({ descriptor }) => [filter('shown', OBJECT_TYPE), cast(classOf(returnType(descriptor)))]);
  const names = { getClassName: atReturns(() => [CLASS_NAME]), getMethodName: atReturns(() => [METHOD_NAME]) };
  const frames: ClassPatch[] =
    version < 22
      ? [{ name: 'java/lang/StackFrameInfo', methods: { ...names, getDeclaringClass: asHost } }]
      : [
          { name: 'java/lang/StackFrameInfo', methods: names },
          {
            name: 'java/lang/ClassFrameInfo',
            methods: { getClassName: names.getClassName, getDeclaringClass: asHost },
          },
        ];
  return [
    { ...element, methods: { of: shown } },
    ...frames,
    { name: 'java/lang/StackWalker', methods: { getCallerClass: atReturns(() => [filter('caller', CLASS)]) } },
    {
      name: 'java/lang/StackStreamFactory$StackFrameTraverser',
      calls: { stream: (call) => [call, filter('walked', STREAM)] },
    },
  ];
}
