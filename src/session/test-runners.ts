/** Matches the runners of the Test Explorer, JUnit and TestNG. */
export const isTestRunner = (mainClass: string): boolean =>
  /^(org\.eclipse\.jdt\.internal\.junit|com\.microsoft\.java\.test|org\.junit|org\.testng)\./.test(mainClass);
