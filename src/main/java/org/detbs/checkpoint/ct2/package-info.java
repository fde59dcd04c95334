/** Reads CTranslate2's model folders. Internal. */
package org.detbs.checkpoint.ct2;
