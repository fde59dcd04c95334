package org.detbs.checkpoint.reader;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.LoggerFactory;

/** Tells the user of a choice that a reader made, once, however often the model is read. */
public final class Notices {
  private static final Set<String> SAID = ConcurrentHashMap.newKeySet();

  private Notices() {}

  public static void say(String message) {
    if (SAID.add(message)) {
      LoggerFactory.getLogger(Notices.class).warn("{}", message);
    }
  }
}
