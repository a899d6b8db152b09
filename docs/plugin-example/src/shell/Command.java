package shell;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;

/** The word that runs a method. */
@Retention(RetentionPolicy.RUNTIME)
public @interface Command {
  String value();
}
