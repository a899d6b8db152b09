/** Those of the Test Explorer, and the frameworks' own. */
export const isTestRunner = (mainClass: string): boolean =>
  /^(org\.eclipse\.jdt\.internal\.junit|com\.microsoft\.java\.test|org\.junit|org\.testng)\./.test(mainClass);
