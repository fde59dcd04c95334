/** Reads the packages of Argos Translate and LibreTranslate. Internal. */
package org.detbs.checkpoint.argos;
