import { onTestFinished } from 'vitest';
import { Cli } from './cli';
import { type Files, Folder } from './folder';

/** A folder that is removed when the test ends. */
export function scratchFolder(files: Files = {}) {
  const folder = new Folder(files);
  onTestFinished(() => folder.remove());
  return folder;
}

/** `jvm-hotswap run`, which is stopped when the test ends. */
export function launched(folder: Folder, args: string[] = [], env?: NodeJS.ProcessEnv, script?: string) {
  const cli = new Cli(['run', folder.root, ...args], env, script);
  onTestFinished(() => cli.stop());
  return cli.ready();
}

/** A main class that answers each line of input with a count and the value of `expression`, and then exits with 7. */
export const echoMain = (expression: string, members = '') => `package app;
public class Main {
  static int count;
  static Object answer(String[] args, String line) throws Exception {
    return ${expression};
  }
  public static void main(String[] args) throws Exception {
    java.io.PrintStream out = new java.io.PrintStream(System.out, true, "UTF-8");
    for (java.util.Scanner in = new java.util.Scanner(System.in); in.hasNextLine(); ) out.println("= " + ++count + " " + answer(args, in.nextLine()));
    System.exit(7);
  }
  ${members}
}
`;
