import type { ClassModel, Member } from '../classfile/model';
import { type Problem } from '../diagnostics/diagnostic';
import type { Remote } from '../jvm/remote';
import type { ClassChange } from './changes';

/** A saved resource. `name` is its path on the class path. The text has a character for each byte, and is undefined once it is deleted. */
export interface ResourceChange {
  path: string;
  name: string;
  text: string | undefined;
}

/** What a reload changed. The program has the new code already. */
export interface Change {
  classes: ClassChange[];
  resources: ResourceChange[];
  /** The project's classes, changed or not, that have this text among their constants. */
  classesWith: (text: string) => ClassModel[];
}

/** How a framework tells what came of a refresh. */
export interface Verdict {
  /** Something that the framework cannot take live. */
  needsRestart(where: { className: string; member?: Member } | ResourceChange, problem: Problem): void;
  /** Every object that exists has been given its value for this added field. */
  filled(className: string, field: string): void;
  /** These annotations of the class are in effect. With `newMembers`, only on members that the edit added. */
  read(className: string, annotations: RegExp, newMembers?: 'newMembers'): void;
  /** The objects of the class that exist are out of use. */
  replaced(className: string): void;
  /** The program uses the resource's new content, wherever its file is. */
  took(resource: ResourceChange): void;
  /** The program will read the resource's file again. */
  forgot(resource: ResourceChange): void;
}

/** Brings one framework's view of the program up to date. To add one, list it in refresh.ts. */
export interface Framework {
  name: string;
  /** It is active while the JVM has loaded one of these classes. */
  markers: string[];
  /** The annotations that its refresh takes up, or warns of, on any class. */
  reads?: RegExp;
  /** Decided without the JVM, so that other edits cost nothing. */
  concerns?(change: Change): boolean;
  refresh?(change: Change, program: Remote, verdict: Verdict): Promise<void>;
  /** Ends what it runs for the application, before a restart inside the JVM. */
  stop?(program: Remote): Promise<void>;
}
