<#-- For Notices.java: a line for each dependency, with its group, artifact, version, home page and licences. -->
<#list dependencyMap as entry>
<#assign pom = entry.getKey()/>
${pom.groupId}${"\t"}${pom.artifactId}${"\t"}${pom.version}${"\t"}${pom.url!""}<#list pom.licenses as licence>${"\t"}${(licence.name!"")?trim} ${(licence.url!"")?trim}</#list>
</#list>
