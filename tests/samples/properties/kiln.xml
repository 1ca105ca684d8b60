<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>two-pots</id>
    <formula><exists-path><finally><conjunction>
      <integer-le><integer-constant>2</integer-constant><tokens-count><place>pots</place></tokens-count></integer-le>
      <negation><is-fireable><transition>fire</transition></is-fireable></negation>
    </conjunction></finally></exists-path></formula>
  </property>
  <property>
    <id>little-raw</id>
    <formula><all-paths><globally>
      <integer-le><tokens-count><place>raw</place><place>pots</place></tokens-count><integer-constant>1</integer-constant></integer-le>
    </globally></all-paths></formula>
  </property>
</property-set>
